"""The steady part of a log, and each channel's mean over it."""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fem_fouling.arrays import Floats

# These sizes and thresholds are judgements.
_MOST_BLOCKS, _LEAST_BLOCKS = 40, 5  # the blocks that a log is cut into, and the fewest in a steady run
_LEAST_NOISE = 1e-3  # K; no channel is taken to be quieter
_SPIKE = 6.0  # standard deviations from the median, beyond which a reading is a spike
_AT_WORK = 0.25  # below this share of its largest departure from the surroundings, the pipe is idle
_WANDER = 0.002  # a plant may wander by this share of it, if no long run is steady to its noise
_IDLE = 2.0  # K; a log that never departs further has no working part
_COARSEST_STEP = 1.0  # K; a larger step between readings is no logger's resolution


class Mean(NamedTuple):
    value: float
    error: float  # one standard deviation of the value


def find_window(kelvin: Floats, surroundings: float) -> slice | None:
    """The longest run of rows over which the channels (columns) neither drift nor step; of equals, the last.

    A pipe at the temperature of its surroundings is steady too, so such rows count only if all are.
    """
    if len(kelvin) < 2 * _LEAST_BLOCKS:
        return slice(0, len(kelvin))
    edges = np.linspace(0, len(kelvin), min(_MOST_BLOCKS, len(kelvin)) + 1).astype(int)
    step = resolution(kelvin)
    scatter = np.array([sample_noise(channel, step) for channel in kelvin.T])
    # A median is noisier than a mean, and cannot fall between two steps of the logger's resolution.
    noise = np.hypot(1.25 * scatter / np.sqrt(edges[1]), np.minimum(step / 2, scatter))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a block may have no valid cell
        levels = np.array([np.nanmedian(block, axis=0) for block in np.split(kelvin, edges[1:-1])])
        departure = np.nanmedian(np.abs(levels - surroundings), axis=1)
        largest = np.nanmax(departure)
        at_work = departure >= (_AT_WORK * largest if largest > _IDLE else 0)
        for wander, least in (
            (0.0, max(_LEAST_BLOCKS, len(levels) // 4)),
            (_WANDER * largest, _LEAST_BLOCKS),
        ):
            for first, count in _runs(len(levels), least):
                blocks, allowed = slice(first, first + count), np.hypot(noise, wander / np.sqrt(count))
                if at_work[blocks].all() and _is_level(levels[blocks] / allowed):
                    settling = count // 3 if first else 0  # the end of a transient hides in the noise
                    return slice(edges[first + settling], edges[first + count])
    return None


def _runs(blocks: int, least: int) -> Iterator[tuple[int, int]]:
    """The first block and the length of every run, the longest and the latest first."""
    return (
        (first, count) for count in range(blocks, least - 1, -1) for first in range(blocks - count, -1, -1)
    )


def channel_mean(kelvin: Floats, step: float) -> Mean:
    """Average valid readings in time order, without spikes. Correlated ones count as fewer in the error."""
    distance = np.abs(kelvin - np.median(kelvin))
    kept = kelvin[distance <= _SPIKE * max(1.5 * float(np.median(distance)), step, _LEAST_NOISE)]
    residual = kept - kept.mean()
    variance = float(residual @ residual) / max(len(kept) - 1, 1)
    correlation = (
        max(0.0, float(residual[1:] @ residual[:-1] / (residual @ residual))) if variance > 0 else 0.0
    )
    independent = max(1.0, len(kept) * (1 - correlation) / (1 + correlation))
    rounding = max(0.0, step**2 / 12 - variance)  # noise below the resolution does not average it away
    return Mean(float(kept.mean()), float(np.sqrt(variance / independent + rounding)))


def resolution(kelvin: Floats) -> float:
    """The smallest step between two readings of any one channel (column)."""
    steps = np.concatenate([np.diff(np.unique(channel[np.isfinite(channel)])) for channel in kelvin.T])
    return float(steps.min()) if np.any(steps <= _COARSEST_STEP) else 0.0


def sample_noise(kelvin: Floats, step: float) -> float:
    """Estimate a channel's noise from its second differences, which ignore a trend, less their outliers."""
    bends = np.abs(np.diff(kelvin[np.isfinite(kelvin)], 2))
    if not bends.size:
        return _LEAST_NOISE
    usual = bends[bends <= 3 * np.quantile(bends, 0.8)]
    return max(float(np.sqrt(np.mean(usual**2) / 6)), step / np.sqrt(12), _LEAST_NOISE)


def _is_level(levels: Floats) -> bool:
    """Whether levels (blocks by channels, in units of their noise) show no slope and no scatter beyond it."""
    residual = np.nan_to_num(levels - np.nanmean(levels, axis=0))
    ramp = np.arange(len(levels)) - (len(levels) - 1) / 2
    slope = (ramp @ residual) ** 2 / (ramp @ ramp)
    scatter = np.sum(residual**2, axis=0) / (len(levels) - 1)
    sound = np.argsort(scatter)[: len(scatter) - (len(scatter) + 4) // 8]  # one failing channel must not veto
    limit = 1 + 3 * np.sqrt(2 / len(sound))
    return bool(
        slope[sound].mean() <= limit
        and scatter[sound].mean() <= 1.3 + 3 * np.sqrt(2 / residual[:, sound].size)
    )
