"""Running many cases: each in a worker process that outlives it, and skipped when nothing has changed."""
