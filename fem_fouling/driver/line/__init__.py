"""Long turbulent lines with many readings, as a fibre gives them, at a cost linear in the length."""
