"""An exchanger as a fouling sensor: its operating log to a deposit history."""
