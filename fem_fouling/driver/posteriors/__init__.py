"""A pipe's posterior in its own terms: a dense one, or a long line's banded one."""
