"""The laws of the pipe's outer surface. Each file here is loaded by itself: see docs/architecture.md."""
