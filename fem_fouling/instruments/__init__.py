"""What reads a pipe: each instrument is an observation operator, with its own errors, on either model."""
