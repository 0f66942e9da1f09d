"""The terms of the posterior, its Laplace approximation, and what is drawn from it."""
