"""The steps that the pipe commands share."""
