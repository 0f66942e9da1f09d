"""An inverse problem: the readings, the unknowns in named blocks, and the map from one to the other."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.inference.bayes.gaussian import joint_root
from fem_fouling.inference.bayes.priors import Block, Hyperprior, Matern
from fem_fouling.inference.model import Model
from fem_fouling.inference.row_blocks import RowBlocks

_FARTHEST = 6.0  # standard deviations that a parameter of the model may move: a chance of 2 in 10⁹


@dataclass(frozen=True, eq=False)
class Field:
    """The unknown field. Its coefficients are `unit · u · exp(exponents · z)`, from 0 to `largest`.

    z are the standardised parameters of the model. The prior is on u, which is what the readings fix.
    """

    prior: Matern
    unit: float
    largest: float
    exponents: Floats
    design: sparse.csr_array  # from the coefficients to the values on the grid of the results
    areas: Floats  # each of those points' share of the whole
    scope: Booleans | None = None  # the points that the peak and the verdict cover; None for all
    hidden: Floats | None = None  # columns of u, at one deviation, that the rest does not foretell

    @property
    def judged(self) -> sparse.csr_array:
        """The rows of `design` that lie in the scope."""
        return self.design if self.scope is None else self.design[self.scope]


@dataclass(frozen=True, eq=False)
class Problem:
    """The unknowns x are the field's u, the blocks of the model's parameters, and the blocks of errors."""

    values: Floats
    noise: Floats  # standard deviation of each value, before the noise factor
    readings: int  # the first so many values share that factor, and may be outliers
    noise_factor: Hyperprior
    field: Field
    parameter_blocks: tuple[Block, ...] = ()
    error_blocks: tuple[Block, ...] = ()
    groups: tuple[int, ...] = ()  # where each further run of values begins that has errors of its own

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.parameter_blocks + self.error_blocks

    @cached_property
    def rows(self) -> dict[str, slice]:
        """Where each block lies in x."""
        ends = self.field.prior.size + np.cumsum([block.size for block in self.blocks], dtype=int)
        return {each.name: slice(end - each.size, end) for each, end in zip(self.blocks, ends, strict=True)}

    @property
    def u(self) -> slice:
        return slice(self.field.prior.size)

    @property
    def z(self) -> slice:
        return slice(self.u.stop, self.u.stop + len(self.field.exponents))

    @property
    def size(self) -> int:
        return self.field.prior.size + sum(block.size for block in self.blocks)

    @cached_property
    def cut(self) -> Booleans:
        flags = [False, *(block.cut for block in self.blocks)]
        return np.repeat(flags, [self.u.stop, *(block.size for block in self.blocks)])

    @cached_property
    def error_columns(self) -> Floats:
        """A block's columns may stop short of the last values, which it then leaves alone."""
        given = [block.columns for block in self.error_blocks if block.columns is not None]
        padded = [
            np.vstack([each, np.zeros((len(self.values) - len(each), each.shape[1]))]) for each in given
        ]
        return np.hstack([np.zeros((len(self.values), 0)), *padded])

    @cached_property
    def hyperpriors(self) -> tuple[Hyperprior, ...]:
        """The priors of the noise factor, of the field, and of the blocks that have an amplitude."""
        amplitudes = (block.amplitude for block in self.blocks if block.amplitude)
        return self.noise_factor, *self.field.prior.hyperpriors, *amplitudes

    def split(self, hyperparameters: Floats) -> tuple[Floats, Floats]:
        """The field's hyperparameters, and the prior standard deviation of every other unknown."""
        end = 1 + len(self.field.prior.hyperpriors)
        learnt = iter(hyperparameters[end:])
        amplitudes = [next(learnt) if block.amplitude else 1.0 for block in self.blocks]
        return hyperparameters[1:end], np.repeat(amplitudes, [block.size for block in self.blocks] or 0)

    def prior_root(self, hyperparameters: Floats, added_covariance: Floats | float = 0.0) -> Floats:
        """Return the root of the prior covariance of x, with any addition to the field's."""
        of_field, others = self.split(hyperparameters)
        return joint_root(self.field.prior.covariance(of_field) + added_covariance, others)

    def with_errors(self, *blocks: Block) -> "Problem":
        """Return the problem with these blocks. Each replaces that of its name, or else comes last."""
        named = {block.name: block for block in (*self.error_blocks, *blocks)}
        return replace(self, error_blocks=tuple(named.values()))

    def unknowns(self, coefficients: Floats | float) -> Floats:
        """The x with these coefficients, and every nuisance parameter at zero."""
        x = np.zeros(self.size)
        x[self.u] = coefficients / self.field.unit
        return self.within_bounds(x)

    def scale(self, x: Floats) -> Floats:
        """The coefficient for u = 1. Here and in `coefficients`, x may have a column for each sample."""
        return np.asarray(self.field.unit * np.exp(self.field.exponents @ x[self.z]))

    def coefficients(self, x: Floats) -> Floats:
        return self.scale(x) * x[self.u]

    @cached_property
    def rescaling(self) -> Floats:
        """The derivative by x of the logarithm of `true_coefficients` over `coefficients`."""
        derivative = np.zeros((self.u.stop, self.size))
        for block in self.blocks:
            if block.rescaling is not None:
                derivative[:, self.rows[block.name]] = block.rescaling
        return derivative

    def true_coefficients(self, x: Floats) -> Floats:
        """Return the coefficients to report. An error that only scales them is not in the model."""
        rescaled = any(block.rescaling is not None for block in self.blocks)
        return self.coefficients(x) * np.exp(self.rescaling @ x) if rescaled else self.coefficients(x)

    def parameters(self, x: Floats) -> Floats:
        """Return the model's parameters: the field's coefficients, then z."""
        return np.append(self.coefficients(x), x[self.z])

    def chain(self, x: Floats) -> Floats:
        """The derivative of `parameters` by u and z."""
        derivative = np.eye(self.z.stop)
        derivative[self.u] *= self.scale(x)
        derivative[self.u, self.z] = np.outer(self.coefficients(x), self.field.exponents)
        return derivative

    def bounds(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the lowest and the highest x, for the z that this x has."""
        lowest, highest = np.full(self.size, -np.inf), np.full(self.size, np.inf)
        lowest[self.u], highest[self.u] = 0, self.field.largest / self.scale(x)
        lowest[self.z], highest[self.z] = -_FARTHEST, _FARTHEST
        return lowest, highest

    def within_bounds(self, x: Floats) -> Floats:
        return np.clip(x, *self.bounds(x))

    def jacobian(self, x: Floats, of_model: Floats) -> RowBlocks:
        """Return the derivative of the values by x, from the model's own J. That is J times `chain`."""
        by_field, by_others = of_model[:, self.u], of_model[:, self.z]
        by_others = by_others + np.outer(by_field @ self.coefficients(x), self.field.exponents)
        chained = RowBlocks.of(np.hstack([by_field * self.scale(x), by_others]), self.groups)
        return chained.beside(self._error_rows)

    @cached_property
    def _error_rows(self) -> RowBlocks:
        return RowBlocks.of(self.error_columns, self.groups)


@dataclass(frozen=True)
class Forward:
    """The parameter-to-observable map: a model's outputs plus the errors, as a function of x."""

    model: Model
    problem: Problem

    def predict(self, x: Floats) -> Floats:
        problem = self.problem
        return self.model.predict(problem.parameters(x)) + problem.error_columns @ x[problem.z.stop :]

    def sensitivity(self, x: Floats, direction: Floats) -> Floats:
        problem, (own, errors) = self.problem, np.split(direction, [self.problem.z.stop])
        change = self.model.sensitivity(problem.parameters(x), problem.chain(x) @ own)
        return change + problem.error_columns @ errors

    def adjoint(self, x: Floats, weights: Floats) -> Floats:
        problem = self.problem
        own = self.model.adjoint(problem.parameters(x), weights) @ problem.chain(x)
        return np.append(own, weights @ problem.error_columns)
