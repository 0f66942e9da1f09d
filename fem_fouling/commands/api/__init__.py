"""What the public functions share: checked arguments, and objects in place of files."""
