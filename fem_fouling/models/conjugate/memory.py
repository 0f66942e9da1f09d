"""How large a model will be, known before it is built. The constants are fitted to measured peaks."""

from fem_fouling.models.setup import Setup

# A system of up to so many unknowns is factored whole, by each of up to so many ranks.
MOST_SHARED, MOST_COPIES = 50_000, 8
_PROCESS = 0.3e9  # bytes of Python and its libraries, on each rank
_MATRICES = {2: 1e3, 3: 9e3}  # bytes for each unknown, by dimension
_FACTORS = 155.0  # bytes for each unknown, times those in one cross-section to the power 2/3
# Under the iterative solver:
_JACOBIAN = 3.5e3  # bytes for each unknown
_SHEETS = 800.0  # bytes for each unknown, times those in one cross-section to the power 1/4
_SMALL_MODELS = 18e6  # bytes for each plane of nodes of the default mesh
_COUPLED = 3.6  # times both of those, with flow and heat coupled
_SMALL_FACTORS = 0.5e9  # bytes of a further copy of the small models' factors
_DENSE = 80.0  # bytes for each entry of J and of the Hessian


def footprint(setup: Setup, ranks: int) -> tuple[int, float]:
    """The number of unknowns, and the bytes that all ranks need together."""
    regime, path = setup.regime, setup.case.model.mesh
    if path:
        from fem_fouling.geometry.files.mesh_files import read_mesh

        unknowns, planes = read_mesh(path, setup.case).size(regime.solves_flow)
    else:
        grid = setup.grid
        unknowns, planes = grid.unknowns(regime), 2 * len(grid.z) - 1
    blocks = [sum(unknowns)] if regime.coupled else unknowns
    copies = min(ranks, MOST_COPIES)
    factors = _FACTORS * sum(
        count * (count / planes) ** (2 / 3) * (copies if count <= MOST_SHARED else 1) for count in blocks
    )
    matrices = _MATRICES[regime.dimension] * sum(unknowns)
    if setup.iterative:
        sheets = _SHEETS * sum(count * (count / planes) ** (1 / 4) for count in blocks)
        factors = sheets + _SMALL_MODELS * planes / setup.case.model.refinement
        matrices, factors = _JACOBIAN * sum(unknowns), factors * (_COUPLED if regime.coupled else 1)
        factors += (copies - 1) * _SMALL_FACTORS
    dense = _DENSE * setup.size * (setup.size + len(setup.sensors))
    return sum(unknowns), ranks * _PROCESS + matrices + factors + dense
