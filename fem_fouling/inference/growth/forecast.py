"""When a growing deposit will reach its limit, and how far to trust that."""

from dataclasses import dataclass, replace

import numpy as np

from fem_fouling.inference.growth.curves import Growth, fit_growth
from fem_fouling.inference.growth.series import DAY, Series

HORIZON = 50 * 365.25 * DAY  # a later date is reported as none
_FAR = 3.0  # times the span of the data
_POOR_FIT = 3.0


@dataclass(frozen=True, eq=False)
class Forecast:
    """Times are in seconds; None stands for no date in sight."""

    growth: Growth
    limit_time: float | None = None
    earliest: float | None = None
    latest: float | None = None

    @property
    def warnings(self) -> list[str]:
        growth, found = self.growth, []
        span = growth.end - growth.start
        if self.limit_time is not None and self.limit_time - growth.end > _FAR * span:
            found.append(
                f"The limit date lies {(self.limit_time - growth.end) / DAY:,.0f} days past data that span "
                f"{span / DAY:.3g}: it holds only if the deposit keeps growing as it has."
            )
        if growth.grows and growth.misfit > _POOR_FIT:
            found.append(
                f"The deposit follows no growth curve closely: it strays {growth.misfit:.1f} times as far "
                "as its errors explain. The ranges are widened for that, but take the forecast as rough."
            )
        return found


def forecast(series: Series, limit: float | None, *, passed: bool, changed: bool = True) -> Forecast:
    """Fit the run since the last cleaning. `passed` says whether the latest estimate is over the limit.

    Without `changed`, a better estimate than these curves has found no deposit, and no growth is reported.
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
