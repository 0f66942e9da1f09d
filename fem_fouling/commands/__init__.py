"""One function for each command: read, build, solve, assess, write."""
