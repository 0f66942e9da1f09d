"""Heat transfer in each row of a log: streams, duty, mean temperature difference and films."""
