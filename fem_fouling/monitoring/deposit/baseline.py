"""What 1 / UA would be in each row if the unit were clean, before the log has had its say.

The textbook's films are corrected by a linear model: a factor on each, a change of each exponent, a constant,
and an offset of each thermometer. Every term has a prior, so a clean period at one flow still fits, and
what the log leaves open goes into the band.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.case.exchanger.file import ExchangerCase, SideName
from fem_fouling.inference.growth.series import means_between
from fem_fouling.models.exchanger.films import Film, rated_resistance, wall_resistance
from fem_fouling.monitoring.deposit.loads import Loads, ridge_fit

RATING_UNCERTAINTY = 0.05  # of a data sheet's U, unless stated: a judgement that ratings are good to ±10 %
# Standard deviations, as shares of the clean 1 / UA.
_CONSTANT_UNCERTAINTY = 0.1  # of the constant where the wall's resistance is known; a judgement
_WALL_UNCERTAINTY = 0.24  # where it is not: that of one of three shares that sum to 1 at random
_COMMON_UNCERTAINTY = 0.1  # of both films together, beyond their mismatch with the reference; a judgement
_LEAST_VARIATION = 0.01  # a deposit that varies by less cannot show how the terms respond to it
_SAMPLE = 5000  # rows from which that response is found: enough for a few slopes, and cheap in a long log


@dataclass(frozen=True, eq=False)
class Baseline:
    """The clean unit, as fitted."""

    clean: Floats  # 1 / UA in each usable row [K/W]
    film_factors: Mapping[SideName, float]  # the fitted film coefficient over the textbook's
    lasting_error: float  # standard deviation of the error that a spell at one load keeps, as a share


@dataclass(frozen=True, eq=False)
class CleanModel:
    """1 / UA = mean + terms @ β, with each β standard normal.

    The corrections to the textbook and to the instruments are shift + root @ β, in standard deviations.
    That is β itself unless a data sheet has narrowed them.
    """

    mean: Floats  # K/W
    terms: Floats  # by spell, not by row: an instrument's noise on both sides of the fit would bias it
    size: float  # a typical clean 1 / UA
    shift: Floats
    root: Floats
    films: Sequence[Film]  # those whose size is fitted
    common: float  # standard deviation of the factor that the films share
    feedback: Floats  # for a sample of rows: each correction's actual effect, less its term
    offset_shares: Floats  # for each correction that is an instrument's offset, its mean share of 1 / UA

    def film_factors(self, coefficients: Floats) -> dict[SideName, float]:
        """Return each fitted film coefficient over the textbook's, unless the fit has made it negative."""
        corrections = (self.shift + self.root @ coefficients)[1:]  # the first is the constant
        scales = {
            film.side: 1 + film.uncertainty * own + self.common * corrections[len(self.films)]
            for film, own in zip(self.films, corrections, strict=False)
        }
        return {side: float(1 / scale) for side, scale in scales.items() if scale > 0}

    def about(self, deposit: Floats, loads: Loads) -> tuple["CleanModel", Floats]:
        """Linearise the model about a deposit, given by row.

        A deposit moves the mean temperatures and any controlled flow, and so the films; and an instrument's
        offset misreads the deposit as it does the rest of 1 / UA. This feedback is regressed on the load and
        the deposit. What varies with the load joins the terms. The rest is proportional to the deposit, and
        no fit can tell it from one.

        Returns:
            The new model, and the share of the apparent deposit that each correction accounts for.
        """
        (quadratic, ridge), linear = loads.quadratic(), 1 + len(loads.coordinates)
        rows, spells = _sample(loads)

        def design(of_load: Floats, deposit: Floats) -> Floats:
            return np.column_stack([of_load, of_load[:, :linear] * deposit[:, None] / self.size])

        slopes = ridge_fit(
            design(quadratic[spells], deposit[rows]),
            self.feedback - np.outer(deposit[rows], self.offset_shares),
            np.concatenate([ridge, _LEAST_VARIATION**2 * np.append(1.0, ridge[1:linear])]),
        )
        response = self.offset_shares + slopes[ridge.size] / self.size
        if not self.films:  # the published method fits the constant alone
            return self, response
        slopes[ridge.size] = 0.0
        gained = design(quadratic, means_between(deposit, loads.edges)) @ slopes
        mean = self.mean + loads.by_row(gained @ self.shift)
        return replace(self, mean=mean, terms=self.terms + gained @ self.root), response


def clean_model(
    case: ExchangerCase,
    measured: Floats,
    films: Sequence[Film],
    instruments: Floats,
    loads: Loads,
    reference: Booleans,
) -> CleanModel:
    """Build the prior of the clean 1 / UA.

    `instruments` has a column for the effect of each one's offset, as a share of 1 / UA. The reference rows
    only centre and scale the priors. Without any, the data sheet's U is the one observation, and without
    that the textbook stands.
    """
    wall = wall_resistance(case)
    rated = None if reference.any() else rated_resistance(case)
    centre = np.append(reference if reference.any() else ~reference, False)
    # These films are functions of the load alone, and have the data sheet's point as one more row.
    by_load = [
        _by_load(film, loads).with_design_point(case.sides[film.side].design_mass_flow) for film in films
    ]
    textbook = wall + np.sum([film.resistance for film in by_load], axis=0)
    usual = float(textbook[centre].mean())
    size = float(measured[reference].mean() if reference.any() else rated or usual)
    # A unit far from its textbook is so in both films alike, unless the flows show otherwise.
    common = abs(size - usual) / (usual - wall) + _COMMON_UNCERTAINTY
    constant = (_CONSTANT_UNCERTAINTY if wall else _WALL_UNCERTAINTY) * size
    centres = [[np.log(group[centre]).mean() for group, _ in film.groups] for film in by_load]

    def film_terms(films: Sequence[Film], rows: Integers) -> Iterator[Floats]:
        """Yield the effects of a factor on each film, of one on both, and of each exponent."""
        yield from (film.uncertainty * film.resistance[rows] for film in films)
        yield common * np.sum([film.resistance[rows] for film in films], axis=0)
        for film, logarithms in zip(films, centres, strict=True):
            for (group, spread), logarithm in zip(film.groups, logarithms, strict=True):
                yield spread * film.resistance[rows] * (np.log(group[rows]) - logarithm)

    at = np.append(loads.edges[:-1], -1)  # a row of each spell, and the data sheet's point
    # An offset's term is no share of the measured value: a fit could then shrink the noise and the deposit.
    shares = np.pad(loads.explained(instruments)[at[:-1]], ((0, 1), (0, 0)))
    offsets = textbook[at, None] * size / usual * shares
    columns = np.column_stack([np.full(at.size, constant), *film_terms(by_load, at), offsets])
    terms, design, (rows, spells) = columns[:-1], columns[-1], _sample(loads)
    actual = [terms[spells, 0], *film_terms(films, rows), measured[rows, None] * instruments[rows]]
    feedback = np.column_stack(actual) - terms[spells]
    offset_shares = np.pad(instruments.mean(axis=0), (design.size - instruments.shape[1], 0))

    mean = wall + np.sum([film.resistance for film in films], axis=0)
    shift, root = np.zeros(design.size), np.eye(design.size)
    if case.model.method == "published" and reference.any():  # it fits the constant alone
        mean, films, terms[:, 1:] = mean + size - usual, (), 0.0
    elif rated:  # a data sheet is free of the thermometers' offsets and the flow meters' scale; a log is not
        variance = rated**2 * (rating_uncertainty(case) ** 2 + case.model.flow_uncertainty**2)
        gain = design / (design @ design + variance)
        shift, root = gain * (rated - textbook[-1]), np.linalg.cholesky(root - np.outer(gain, design))
        mean, terms = mean + loads.by_row(terms @ shift), terms @ root
    return CleanModel(mean, terms, size, shift, root, films, common, feedback, offset_shares)


def _sample(loads: Loads) -> tuple[Integers, Integers]:
    """Return evenly spaced rows, and the spell of each."""
    rows = np.arange(0, loads.edges[-1], loads.edges[-1] // _SAMPLE + 1)
    return rows, np.searchsorted(loads.edges, rows, side="right") - 1


def _by_load(film: Film, loads: Loads) -> Film:
    groups = ((np.exp(loads.explained(np.log(group))), uncertainty) for group, uncertainty in film.groups)
    return replace(film, resistance=np.exp(loads.explained(np.log(film.resistance))), groups=tuple(groups))


def rating_uncertainty(case: ExchangerCase) -> float:
    """Return the relative standard deviation of the data sheet's U."""
    rating = case.exchanger.clean_U
    return rating.uncertainty / rating.value if rating and rating.uncertainty else RATING_UNCERTAINTY
