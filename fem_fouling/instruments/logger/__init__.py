"""Sensors that are logged in time: their gains, lags and offsets, and what drives the pipe."""
