"""How large a model will be, known before it is built, and so which solver it gets."""

import os

from fem_fouling.errors import InputError
from fem_fouling.models.conjugate.resolution import choose_grid
from fem_fouling.models.setup import Setup, own_mesh

# A system of up to so many unknowns is factored whole, by each of up to so many ranks.
MOST_SHARED, MOST_COPIES = 50_000, 8
# The iterative solver takes over from here, where it is quicker: see docs/performance.md.
_LEAST_REFINEMENT, _LEAST_UNKNOWNS = 1.5, 100_000
_PREFIXES = ("-flow_", "-heat_", "-coupled_")
# Bytes, fitted to measured peaks:
_PROCESS = 0.3e9  # of Python and its libraries, on each rank
_MATRICES = {2: 1e3, 3: 9e3}  # for each unknown, by dimension
_FACTORS = 155.0  # for each unknown, times those in one cross-section to the power 2/3
_DENSE = 80.0  # for each entry of J and of the Hessian
_ERRORS_OF_A_CHANNEL = 10  # unknowns that each channel of a log adds to the Hessian
# Under the iterative solver:
_JACOBIAN = 3.5e3  # for each unknown
_SHEETS = 800.0  # for each unknown, times those in one cross-section to the power 1/4
_SMALL_MODELS = 18e6  # for each plane of nodes of the default mesh
_COUPLED = 3.6  # times both of those, with flow and heat coupled
_SMALL_FACTORS = 0.5e9  # of a further copy of the small models' factors


def unknowns_of(setup: Setup) -> tuple[list[int], int]:
    """Count the unknowns of each block of equations, and the planes of nodes that they lie in."""
    regime = setup.regime
    if data := own_mesh(setup.case):
        (flow, heat), planes = data.size(regime.solves_flow)
    else:
        grid = choose_grid(setup)
        flow = (regime.dimension * grid.nodes(1, 2) + grid.nodes(1, 1)) * regime.solves_flow
        heat, planes = grid.nodes(len(grid.layers), 2), 2 * len(grid.z) - 1
        if regime.film:  # the fluid's own nodes give way to its vertices
            heat += grid.nodes(1, 1) - grid.nodes(1, 2) + planes * (2 * grid.around if grid.around > 1 else 1)
    return [flow + heat] if regime.coupled else [flow, heat], planes


def is_iterative(setup: Setup) -> bool:
    """Tell whether the equations get Krylov solves. "auto" takes them for a large model, where it can."""
    model = setup.case.model
    if setup.drives:
        return False  # its factors serve many time steps, whatever the case says
    obstacles = {
        "an axisymmetric model": setup.regime.dimension == 2,
        'model.flow = "film"': setup.regime.film,
        "a mesh of your own": model.mesh,
        'inversion.method = "gauss-newton"': setup.case.inversion.method == "gauss-newton",
        "model.petsc_options": model.petsc_options,
        "these PETSC_OPTIONS": any(key in os.environ.get("PETSC_OPTIONS", "") for key in _PREFIXES),
    }
    obstacle = next((name for name, present in obstacles.items() if present), None)
    if model.solver == "iterative" and obstacle:
        raise InputError(
            f'{setup.case.source.name}: model.solver = "iterative" cannot be used with {obstacle}. '
            "Leave model.solver out"
        )
    if model.solver != "auto" or obstacle:
        return model.solver == "iterative"
    return model.refinement >= _LEAST_REFINEMENT and sum(unknowns_of(setup)[0]) >= _LEAST_UNKNOWNS


def factored(setup: Setup, refinement: float = 1.0) -> Setup:
    """Return the same problem under the direct solver, at this refinement if its own is higher."""
    refinement = min(refinement, setup.case.model.refinement)
    return setup.with_values({"model.solver": "direct", "model.refinement": refinement})


def footprint(setup: Setup, ranks: int) -> tuple[int, float]:
    """Return the number of unknowns, and the bytes that all ranks need together."""
    regime, refinement, (blocks, planes) = setup.regime, setup.case.model.refinement, unknowns_of(setup)
    copies, readings, parameters = min(ranks, MOST_COPIES), len(setup.sensors), setup.size
    whole = [_FACTORS * count * (count / planes) ** (2 / 3) for count in blocks]
    factors = sum(
        each * (copies if count <= MOST_SHARED else 1) for each, count in zip(whole, blocks, strict=True)
    )
    matrices, columns = _MATRICES[regime.dimension] * sum(blocks), parameters
    if drives := setup.drives:  # each rank holds the whole mesh, and each run has its factors
        matrices, factors = ranks * matrices, len(drives.schedule(refinement).runs) * sum(whole)
        columns, parameters = parameters + 2 * readings, parameters + _ERRORS_OF_A_CHANNEL * readings
        readings *= len(drives.times)
    elif is_iterative(setup):
        sheets = _SHEETS * sum(count * (count / planes) ** (1 / 4) for count in blocks)
        factors = (sheets + _SMALL_MODELS * planes / refinement) * (_COUPLED if regime.coupled else 1)
        matrices, factors = _JACOBIAN * sum(blocks), factors + (copies - 1) * _SMALL_FACTORS
    return sum(blocks), ranks * _PROCESS + matrices + factors + _DENSE * (parameters**2 + columns * readings)
