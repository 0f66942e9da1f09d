"""How large a transient model will be, known before it is built. The constants follow measured peaks."""

from fem_fouling.models.conjugate.transient.setup import TransientSetup

_PROCESS = 0.3e9  # bytes of Python and its libraries, on each rank
_MATRICES = {2: 2e3, 3: 12e3}  # bytes for each unknown, by dimension
_FACTORS = 100.0  # bytes for each unknown, times those in one cross-section to the power 2/3
_DENSE = 64.0  # bytes for each entry of J
_ERRORS = 7, 120  # further columns of J: for each sensor, and for all


def footprint(setup: TransientSetup, ranks: int) -> tuple[int, float]:
    """The number of unknowns, and the bytes that all ranks need together. Each holds the whole mesh."""
    grid, sensors = setup.grid, len(setup.sensors)
    planes, unknowns = 2 * len(grid.z) - 1, grid.unknowns(setup.regime)[1]
    if setup.regime.turbulent:
        rings = 2 * sum(len(layer) - 1 for layer in grid.layers[1:]) + 1
        unknowns = planes * (rings * (2 * grid.around if grid.around > 1 else 1) + 1)
    factors = len(setup.schedule.runs) * _FACTORS * unknowns * (unknowns / planes) ** (2 / 3)
    dense = _DENSE * sensors * len(setup.times) * (setup.size + _ERRORS[0] * sensors + _ERRORS[1])
    return unknowns, ranks * (_PROCESS + _MATRICES[setup.regime.dimension] * unknowns) + factors + dense
