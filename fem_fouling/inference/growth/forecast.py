"""Growth curves of a deposit, when they reach a limit, and how far to trust that.

Every curve is y = y₀ + rate · p(s), where s is the time since growth set in and k sets the bend:

    p = (1 − exp(−k s)) / k      linear at k = 0, asymptotic above, accelerating below
    p = (√(1 + 2 k s) − 1) / k   falling rate: slower as the layer thickens, but without an end

For a given onset and bend the fit is linear, so a grid gives the whole posterior without a search.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fem_fouling.arrays import Booleans, Floats
from fem_fouling.caution import Caution
from fem_fouling.inference.growth.series import DAY, YEAR, Series
from fem_fouling.interval import TAIL

type Shape = Literal["linear", "asymptotic", "falling-rate", "accelerating"]

_DRAWS = 4000  # a hundred then lie beyond each end of a range
# The grid. Bends are k times the span, from nearly straight to level within its first tenth.
_BENDS = np.concatenate([np.geomspace(0.05, 30, 240), -np.geomspace(0.05, 3, 50)])
_FALLING_BENDS = np.geomspace(0.5, 1e4, 60)
_ONSETS = np.linspace(0, 0.9, 41)[1:] ** 2  # as fractions of the span
POINTS_FOR_BEND, _POINTS_FOR_ONSET = 4, 6  # one and two more than such a curve has parameters
HORIZON = 50 * YEAR  # beyond any plant's life: a later date is reported as none
_FAR = 3.0  # a date this many spans of the data ahead gets a warning; a judgement
_POOR_FIT = 3.0  # so does a scatter this many times what the errors explain


@dataclass(frozen=True, eq=False)
class Curves:
    """Several curves of the family, one per entry."""

    initial: Floats
    rate: Floats  # per second, at the onset
    onset: Floats  # s
    bend: Floats  # k, 1/s
    falling: Booleans  # whether the curve is of the falling-rate kind

    def first(self, count: int) -> "Curves":
        return Curves(**{name: values[:count] for name, values in vars(self).items()})

    def at(self, times: Floats) -> Floats:
        """Return the values by curve and time."""
        return self.initial[:, None] + self.rate[:, None] * _progress(
            times, self.onset, self.bend, self.falling
        )

    def slope(self, time: float) -> Floats:
        bent = self.bend * (time - self.onset)
        return self.rate * np.where(self.falling, (1 + 2 * np.abs(bent)) ** -0.5, np.exp(-bent))

    def reach(self, limit: float) -> Floats:
        """Return when each curve reaches the limit: its onset if it starts above, and infinity for never."""
        with np.errstate(all="ignore"):
            straight = (limit - self.initial) / self.rate
            wait = np.where(self.bend == 0, straight, -np.log1p(-self.bend * straight) / self.bend)
            wait = np.where(self.falling, straight + self.bend * straight**2 / 2, wait)
        wait = np.where((self.rate > 0) & np.isfinite(wait), wait, np.inf)
        return self.onset + np.where(self.initial >= limit, 0.0, wait)


@dataclass(frozen=True, eq=False)
class Growth:
    """The most probable curve, and others drawn from the posterior, all shapes included."""

    best: Curves
    draws: Curves
    start: float
    end: float
    grows: bool  # the rise is significant
    misfit: float  # scatter about the best curve over what the errors of the points explain

    @property
    def shape(self) -> Shape:
        if self.best.falling[0]:
            return "falling-rate"
        bend = self.best.bend[0]
        return "linear" if bend == 0 else "asymptotic" if bend > 0 else "accelerating"

    @property
    def asymptote(self) -> float | None:
        best = self.best
        return float(best.initial[0] + best.rate[0] / best.bend[0]) if self.shape == "asymptotic" else None

    def rate(self) -> tuple[float, float, float]:
        """Return the growth per second at the last point, and its 95 % range."""
        return _with_range(self.best.slope(self.end), self.draws.slope(self.end))

    def limit_time(self, limit: float) -> tuple[float, float, float]:
        """Return when the limit is reached, and its 95 % range. Infinity stands for never."""
        return _with_range(self.best.reach(limit), self.draws.reach(limit))

    def band(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the best curve and the 95 % band around it."""
        lower, upper = _range(self.draws.at(times))
        return self.best.at(times)[0], lower, upper


def fit_growth(series: Series) -> Growth:
    """Fit a series of two or more times that holds no cleaning."""
    start, end = float(series.times[0]), float(series.times[-1])
    onset, bend, falling, prior = _grid(start, end - start, len(series.times))

    # In whitened terms, each node of the grid is an ordinary straight-line fit against its own progress.
    whiten = np.linalg.inv(np.linalg.cholesky(series.covariance))
    level = whiten.sum(axis=1)
    progress = _progress(series.times, onset, bend, falling) @ whiten.T
    mean_progress = progress @ level / (level @ level)
    centred = progress - mean_progress[:, None] * level
    leverage = (centred**2).sum(axis=1)

    def line(values: Floats) -> tuple[Floats, Floats]:
        rate = centred @ (whiten @ values) / leverage
        return level @ (whiten @ values) / (level @ level) - rate * mean_progress, rate

    initial, rate = line(series.values)
    residuals = whiten @ series.values - initial[:, None] * level - rate[:, None] * progress
    chi_square = (residuals**2).sum(axis=1)
    inflation = _inflation(residuals[np.argmin(chi_square)])
    weight = prior * np.exp(-0.5 * (chi_square - chi_square.min()) / inflation)

    random = np.random.default_rng(0)  # the same data must give the same date
    node = random.choice(weight.size, _DRAWS, p=weight / weight.sum())
    level_error, rate_error, shared_error = random.standard_normal((3, _DRAWS))
    level_error *= np.sqrt(inflation / (level @ level))
    rate_error *= np.sqrt(inflation / leverage[node])
    shared_initial, shared_rate = line(series.shared)
    draws = Curves(
        initial[node] + level_error - rate_error * mean_progress[node] + shared_error * shared_initial[node],
        rate[node] + rate_error + shared_error * shared_rate[node],
        onset[node],
        bend[node],
        falling[node],
    )
    top = [int(np.argmax(weight))]
    best = Curves(initial[top], rate[top], onset[top], bend[top], falling[top])
    grows = bool(_range(rate[node] + rate_error)[0] > 0)  # a wrong scale or zero cannot feign a rise
    return Growth(best, draws, start, end, grows, float(np.sqrt(inflation)))


def _progress(times: Floats, onset: Floats, bend: Floats, falling: Booleans) -> Floats:
    elapsed = np.maximum(times[None, :] - onset[:, None], 0.0)
    k = bend[:, None]
    with np.errstate(all="ignore"):
        bent = np.where(falling[:, None], np.sqrt(1 + 2 * k * elapsed) - 1, -np.expm1(-k * elapsed)) / k
    return np.where(k == 0, elapsed, bent)


def _grid(start: float, span: float, points: int) -> tuple[Floats, Floats, Booleans, Floats]:
    """Return onsets, bends, their kinds and their prior, which gives even odds to no delay and to no bend."""

    def axis(others: Floats, allowed: bool) -> tuple[Floats, Floats]:
        count = others.size if allowed else 0
        return np.append(0.0, others[:count]), np.append(1.0, np.full(count, 1 / others.size))

    onsets, onset_weights = axis(_ONSETS, points >= _POINTS_FOR_ONSET)
    bends, bend_weights = axis(np.append(_BENDS, _FALLING_BENDS), points >= POINTS_FOR_BEND)
    onset, bend = np.meshgrid(start + onsets * span, bends / span, indexing="ij")
    falling = np.tile(np.arange(bends.size) > _BENDS.size, onsets.size)
    return onset.ravel(), bend.ravel(), falling, np.outer(onset_weights, bend_weights).ravel()


def _inflation(residuals: Floats) -> float:
    """Return the factor by which the variances were too small, given the scatter and its autocorrelation."""
    scatter = float(residuals @ residuals) / max(residuals.size - 2, 1)
    if residuals.size >= 10 and scatter > 0:
        memory = float(np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals), 0.0, 0.95))
        scatter *= (1 + memory) / (1 - memory)
    return max(scatter, 1.0)


def _range(draws: Floats) -> Floats:
    return np.quantile(draws, [TAIL, 1 - TAIL], axis=0, method="nearest")  # no arithmetic on infinities


def _with_range(best: Floats, draws: Floats) -> tuple[float, float, float]:
    value, (lower, upper) = float(best[0]), _range(draws)
    return value, min(value, float(lower)), max(value, float(upper))


@dataclass(frozen=True, eq=False)
class Forecast:
    """The growth, and the time [s] at which it reaches the limit, with its range. None stands for no date."""

    growth: Growth
    limit_time: float | None = None
    earliest: float | None = None
    latest: float | None = None

    @property
    def warnings(self) -> list[Caution]:
        growth, found = self.growth, []
        span = growth.end - growth.start
        if self.limit_time is not None and self.limit_time - growth.end > _FAR * span:
            words = (
                f"The limit date lies {(self.limit_time - growth.end) / DAY:,.0f} days past data that span "
                f"{span / DAY:.3g}: it holds only if the deposit keeps growing as it has."
            )
            found.append(Caution("distant_forecast", words))
        if growth.grows and growth.misfit > _POOR_FIT:
            words = (
                f"The deposit follows no growth curve closely: it strays {growth.misfit:.1f} times as far "
                "as its errors explain. The ranges are widened for that, but take the forecast as rough."
            )
            found.append(Caution("irregular_growth", words))
        return found


def forecast(series: Series, limit: float | None, *, passed: bool, changed: bool = True) -> Forecast:
    """Fit the run since the last cleaning. `passed` says whether the latest estimate is over the limit.

    Pass changed=False if a better estimate than these curves found no deposit: no growth is then reported.
    """
    growth = fit_growth(series)
    growth = growth if changed else replace(growth, grows=False)
    if limit is None:
        return Forecast(growth)
    time, earliest, latest = growth.limit_time(limit)
    if passed and not (growth.grows and time <= growth.end):  # the data know better than the curve
        time = float(series.times[np.argmax(series.values >= min(limit, series.values.max()))])
    elif not passed:
        time = max(time, growth.end) if growth.grows else np.inf
        earliest = max(earliest, growth.end) if growth.grows else np.inf
    ends = (time, min(earliest, time), max(latest, time))
    return Forecast(growth, *(end if end < growth.end + HORIZON else None for end in ends))
