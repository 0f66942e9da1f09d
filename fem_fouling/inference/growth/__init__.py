"""A deposit's history in time: cleanings, growth curves and forecasts."""
