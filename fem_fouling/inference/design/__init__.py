"""What sensors can detect, and where they should go."""
