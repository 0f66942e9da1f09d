"""What a deposit costs, and when a cleaning pays."""
