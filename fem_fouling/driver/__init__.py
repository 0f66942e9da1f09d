"""The one way from a pipe case to its answer: `build` a problem, solve it, and `assess` the posterior."""
