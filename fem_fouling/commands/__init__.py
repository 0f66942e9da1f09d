"""One function per command: read, build, solve, write."""
