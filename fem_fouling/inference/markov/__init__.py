"""A field on a long line: a Markov prior and a banded Hessian, at a cost linear in the length."""
