"""What a camera survey, or a fitting, adds to an inversion."""
