"""One channel in time: its noise, its changes, its spikes and its gaps."""

import numpy as np

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.readings.times.steady import resolution, sample_noise
from fem_fouling.readings.transient.log import Gap

# A change of so many times the noise can be fitted. Noise alone spans about four, once smoothed.
USABLE = 10.0
_WINDOW = 5  # samples in a running median, which removes up to two bad ones in a row
_GAP = 3.0  # an interval so many times the usual one is a gap, by judgement
_NEIGHBOURS = 9  # intervals that say what is usual, so that a logger may change its rate


def noise_of(values: Floats) -> float:
    return sample_noise(values, resolution(values[:, None]))


def smoothed(values: Floats, window: int = _WINDOW) -> Floats:
    """A running median, which leaves a step or a ramp as it is. The values must all be valid."""
    padded = np.pad(values, window // 2, mode="reflect" if len(values) > window else "edge")
    return np.asarray(np.median(np.lib.stride_tricks.sliding_window_view(padded, window), axis=1))


def span_of(values: Floats) -> float:
    """Return the range over which a channel changes, without its spikes."""
    valid = values[np.isfinite(values)]
    return float(np.ptp(smoothed(valid))) if valid.size else 0.0


def spikes(values: Floats) -> Booleans:
    """Mark the samples farther from the running median than the noise and the signal's own pace allow."""
    median = smoothed(values)
    pace = np.pad(np.abs(np.diff(median)), _WINDOW // 2 + 1, mode="edge")
    nearby = np.lib.stride_tricks.sliding_window_view(pace, _WINDOW + 1).max(axis=1)[: len(values)]
    return np.asarray(np.abs(values - median) > USABLE * noise_of(values) + 2 * nearby)


def typical_during_change(values: Floats) -> float:
    """The mean of a temperature, weighted by how fast it changes."""
    median = smoothed(values)
    pace = np.abs(np.diff(median))
    return float(np.average((median[1:] + median[:-1]) / 2, weights=pace) if pace.any() else median[0])


def hidden_changes(times: Floats, values: Floats) -> list[Gap]:
    """Gaps in which a straight line may miss the signal by more than its noise, the worst first.

    A step may lie anywhere in a gap, and so departs from the line by √(1/6) of its height, as a root mean
    square. A slope at either end that the line lacks adds a bow of about an eighth of it times the gap.
    """
    intervals, median, gaps = np.diff(times), smoothed(values), []
    noise = noise_of(values)
    for index in map(int, np.flatnonzero(intervals > _GAP * smoothed(intervals, _NEIGHBOURS))):
        before, after = max(index - _WINDOW, 0), min(index + 1 + _WINDOW, len(times) - 1)
        rise = median[index + 1] - median[index]
        bows = [
            (median[last] - median[first]) / (times[last] - times[first]) * intervals[index] - rise
            for first, last in ((before, index), (index + 1, after))
            if last > first and abs(median[last] - median[first]) > 3 * noise
        ]
        deviation = float(np.hypot(rise / np.sqrt(6), np.linalg.norm(bows) / 8))
        if deviation > 2 * noise:
            gaps.append(Gap(float(times[index]), float(times[index + 1]), deviation))
    return sorted(gaps, key=lambda gap: -gap.deviation)


def spread_ties(times: Floats) -> Floats:
    """Space rows that share a stamp evenly up to the next, as the logger ran faster than its clock shows."""
    stamps, first, counts = np.unique(times, return_index=True, return_counts=True)
    tick = float(np.median(np.diff(stamps)))
    rate = np.maximum(counts, np.median(counts) * np.isin(stamps, stamps[[0, -1]]))
    place = np.arange(len(times)) - np.repeat(first, counts)
    place = place + (times == stamps[0]) * (rate[0] - counts[0])  # the first tick was joined part of the way
    room = np.minimum(np.append(np.diff(stamps), tick), tick)
    return np.asarray(times + place * np.repeat(room / rate, counts))


def thinned(temperature: Floats, count: int) -> Integers:
    """Choose `count` samples (columns): half evenly spaced, and half where the channels change most."""
    samples = np.arange(temperature.shape[1])
    stride = max(1, len(samples) // (4 * count))
    coarse, pace = samples[::stride], np.zeros(len(samples[::stride]))
    for channel in temperature:
        valid = np.isfinite(channel)
        filled = smoothed(np.interp(coarse, samples[valid], channel[valid]))
        pace[1:] += np.maximum(np.abs(np.diff(filled)) - noise_of(channel), 0)
    progress = np.interp(samples, coarse, np.cumsum(pace) / (pace.sum() or 1)) + samples / samples[-1]
    return np.unique(np.searchsorted(progress, np.linspace(0, progress[-1], count)))
