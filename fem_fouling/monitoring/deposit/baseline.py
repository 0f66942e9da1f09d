"""What 1 / UA would be in each row if the unit were clean, before the log has had its say.

The textbook's films are corrected by a linear model: a factor on each, a change of each exponent, a constant,
and an offset of each thermometer. Every term has a prior, so a clean period at one flow still fits, and
what the log leaves open goes into the band.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.case.exchanger.file import ExchangerCase, SideName
from fem_fouling.models.exchanger.films import Film, rated_resistance, wall_resistance
from fem_fouling.monitoring.deposit.loads import Loads

RATING_UNCERTAINTY = 0.05  # of a data sheet's U, unless stated: a judgement that ratings are good to ±10 %
_CONSTANT_UNCERTAINTY = 0.1  # of 1 / UA
_WALL_UNCERTAINTY = 0.24  # the same where the wall is unknown: of one of three shares that sum to 1 at random
_LEAST_VARIATION = 0.01  # of 1 / UA, that shows how the films respond to it
_COMMON_UNCERTAINTY = 0.1  # of both films together, beyond their mismatch with the reference


@dataclass(frozen=True, eq=False)
class Baseline:
    """The clean unit, as fitted."""

    clean: Floats  # K/W
    film_factors: Mapping[SideName, float]  # the fitted film coefficient over the textbook's
    lasting_error: float  # standard deviation of the error that a spell at one load keeps, as a share


@dataclass(frozen=True, eq=False)
class CleanModel:
    """1 / UA = mean + terms @ β, with each β standard normal."""

    mean: Floats  # K/W
    terms: Floats
    size: float  # a typical clean value
    films: Sequence[Film]
    scales: Floats  # a row for each film: its resistance over the textbook's is scales @ [1, β]
    scale_uncertainty: float  # of any deposit, from the films' response to it

    def film_factors(self, coefficients: Floats) -> dict[SideName, float]:
        scales = self.scales @ np.append(1.0, coefficients)
        return {film.side: float(1 / s) for film, s in zip(self.films, scales, strict=True) if s > 0}


def clean_model(
    case: ExchangerCase,
    measured: Floats,
    films: Sequence[Film],
    instruments: Floats,
    loads: Loads,
    reference: Booleans,
) -> CleanModel:
    """`instruments` has a column for the effect of each one's offset, as a share of 1 / UA.

    The reference rows only centre and scale the priors. Without any, the data sheet's U is the one
    observation, and without that the textbook stands.
    """
    wall = wall_resistance(case)
    rated = None if reference.any() else rated_resistance(case)
    centre = np.append(reference if reference.any() else ~reference, False)
    films_and_design = [
        _by_load(film, loads).with_design_point(case.sides[film.side].design_mass_flow) for film in films
    ]
    of_films = np.sum([film.resistance for film in films_and_design], axis=0)
    textbook = wall + of_films
    # A deposit shifts the mean temperatures, and the films with them. The textbook's figure for that stands.
    feedback = [
        film.resistance - other.resistance[:-1] for film, other in zip(films, films_and_design, strict=True)
    ]
    prediction = textbook[:-1] + np.sum(feedback, axis=0)
    size = float(measured[reference].mean() if reference.any() else rated or textbook[centre].mean())
    if case.model.method == "published" and reference.any():
        mean = prediction + size - textbook[centre].mean()
        return CleanModel(
            mean, np.full((mean.size, 1), _CONSTANT_UNCERTAINTY * size), size, (), np.empty((0, 2)), 0.0
        )

    # A unit far from its textbook is so in both films alike, unless the flows show otherwise.
    common = abs(size - textbook[centre].mean()) / of_films[centre].mean() + _COMMON_UNCERTAINTY
    columns = [*(film.uncertainty * film.resistance for film in films_and_design), common * of_films]
    for film in films_and_design:
        for group, spread in film.groups:
            logarithm = np.log(group)
            columns.append(spread * film.resistance * (logarithm - logarithm[centre].mean()))
    columns.append(np.full_like(textbook, (_CONSTANT_UNCERTAINTY if wall else _WALL_UNCERTAINTY) * size))
    # Not shares of the measured value: a fit could then shrink the noise, and the deposit with it.
    clean = textbook * size / textbook[centre].mean()
    terms = np.column_stack(
        [*columns, *(clean * np.append(share, 0.0) for share in loads.explained(instruments).T)]
    )
    scales = np.zeros((len(films), 1 + terms.shape[1]))
    for index, film in enumerate(films):
        scales[index, [0, 1 + index, 1 + len(films)]] = 1.0, film.uncertainty, common
    surplus = measured - prediction - np.mean(measured - prediction)
    slopes = (
        np.array(feedback)
        @ surplus
        / max(float(surplus @ surplus), surplus.size * (_LEAST_VARIATION * size) ** 2)
    )
    uncertainty = float(np.linalg.norm(slopes * [film.uncertainty for film in films]))
    if rated is None:
        return CleanModel(prediction, terms[:-1], size, films, scales, uncertainty)

    # The data sheet is free of the thermometers' offsets and of the flow meters' scale; the log is not.
    design = terms[-1]
    variance = rated**2 * (rating_uncertainty(case) ** 2 + case.model.flow_uncertainty**2)
    gain = design / (design @ design + variance)
    shift = gain * (rated - textbook[-1])
    root = np.linalg.cholesky(np.eye(design.size) - np.outer(gain, design))
    scales = np.column_stack([scales[:, 0] + scales[:, 1:] @ shift, scales[:, 1:] @ root])
    return CleanModel(prediction + terms[:-1] @ shift, terms[:-1] @ root, size, films, scales, uncertainty)


def _by_load(film: Film, loads: Loads) -> Film:
    groups = ((np.exp(loads.explained(np.log(group))), uncertainty) for group, uncertainty in film.groups)
    return replace(film, resistance=np.exp(loads.explained(np.log(film.resistance))), groups=tuple(groups))


def rating_uncertainty(case: ExchangerCase) -> float:
    """Relative standard deviation of the data sheet's U."""
    rating = case.exchanger.clean_U
    return rating.uncertainty / rating.value if rating and rating.uncertainty else RATING_UNCERTAINTY
