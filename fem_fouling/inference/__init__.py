"""Bayesian inference of a bounded field and its nuisance parameters, for any model of the readings."""
