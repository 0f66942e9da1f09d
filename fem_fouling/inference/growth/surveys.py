"""Repeated inversions of one pipe as a series, with their shared errors kept apart from their noise."""

from collections.abc import Sequence

import numpy as np

from fem_fouling.inference.growth.series import Series, is_cleaning
from fem_fouling.interval import Z95
from fem_fouling.readings.inversions import Inversion

_LEAST_OWN_SHARE = 0.1  # the least share of the variance that is not shared, since the weather differs
_LEAST_DEVIATION = 1e-6  # m; it keeps the covariance invertible if a range has no width


def survey_series(inversions: Sequence[Inversion]) -> Series:
    """Return the greatest thickness as a series.

    A wrong input is wrong in every inversion, so more of them do not reduce it. Unresolved detail may or may
    not recur, so it counts both as noise and as shared. Without an error budget, so does the whole range.
    """
    value, lower, upper = np.array([inversion.greatest for inversion in inversions]).T
    deviation = np.maximum((upper - lower) / (2 * Z95), _LEAST_DEVIATION)
    noise = np.array([np.nan if each.noise_share is None else each.noise_share for each in inversions])
    detail = np.array([each.resolution_share for each in inversions])
    own = np.nan_to_num(np.clip(noise + detail, _LEAST_OWN_SHARE, 1), nan=1.0)
    shared = np.nan_to_num(np.clip(1 - noise, 0, 1), nan=1.0)
    times = np.array([inversion.moment.timestamp() for inversion in inversions])
    return Series(times, value, np.diag(own * deviation**2), np.sqrt(shared) * deviation)


def last_run(series: Series, cleaned: Sequence[float]) -> tuple[Series, list[float]]:
    """Return the series since the last cleaning, and the times of all cleanings.

    A known cleaning replaces one found between the same two inversions, and adds a point of no deposit.
    """
    firsts = np.searchsorted(series.times, cleaned, side="right").tolist()
    found = [float(series.times[k - 1 : k + 1].mean()) for k in _after_cleanings(series) if k not in firsts]
    cleanings = sorted({*cleaned, *found})
    if not cleanings:
        return series, []
    run = series[int(np.searchsorted(series.times, cleanings[-1], side="right")) :]
    if cleanings[-1] in found or not run.times.size:
        return run, cleanings
    # The cleaned wall is taken to be known as well as the best inversion after it.
    variances = np.append(run.deviation.min(), run.deviation) ** 2
    times, values = np.append(cleanings[-1], run.times), np.append(0, run.values)
    return Series(times, values, np.diag(variances), np.append(0, run.shared)), cleanings


def _after_cleanings(series: Series) -> list[int]:
    """Return the indices of the inversions that follow a cleaning."""
    deviation = np.hypot(series.deviation[:-1], series.deviation[1:])
    return [int(k) + 1 for k in np.flatnonzero(is_cleaning(series.values[:-1], series.values[1:], deviation))]
