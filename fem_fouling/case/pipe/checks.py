"""What no single key shows: a pipe that cannot exist, or a number meant in another unit."""

import os
from collections.abc import Iterator

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.tables import PipeTable
from fem_fouling.case.survey.fittings import fitting_faults
from fem_fouling.units.convert import format_quantity

# These bounds are judgements, wide enough that a value beyond one is a slip of the unit.
_SMALLEST_RADIUS, _LARGEST_RADIUS = 5e-5, 5.0  # m: a capillary, and a penstock
_THICKEST_INSULATION = 2.0  # m
_THICKEST_WALL = 50.0  # bore radii
_LEAST_HEAT_CAPACITY = 15.0  # J/(kg K); in kJ/(kg K), every fluid lies below this
_LEAST_PRANDTL = 0.5  # only a liquid metal has less, and its heat capacity passes the bound above


def pipe_faults(case: PipeCase, written: PipeTable) -> Iterator[str]:
    """Yield the faults of a pipe, in radii or diameters as `written`. None is judged against a stand-in."""
    has_bore = "pipe.inner_radius" not in case.stand_ins
    walls = list(_wall_faults(case, written))
    yield from walls
    if has_bore and not walls:
        yield from _layer_faults(case)
    if "pipe.length" not in case.stand_ins:
        yield from fitting_faults(case.fittings, case.pipe.length)
    yield from _other_faults(case)


def _wall_faults(case: PipeCase, written: PipeTable) -> Iterator[str]:
    pipe = case.pipe
    inner, outer = (
        (f"pipe.{side}_diameter", 2 * radius) if diameter else (f"pipe.{side}_radius", radius)
        for side, radius, diameter in (
            ("inner", pipe.inner_radius, written.inner_diameter),
            ("outer", pipe.outer_radius, written.outer_diameter),
        )
    )
    given = {"inner": (pipe.inner_radius, inner), "outer": (pipe.outer_radius, outer)}
    given = {side: each for side, each in given.items() if f"pipe.{side}_radius" not in case.stand_ins}
    for radius, entry in given.values():
        if radius > _LARGEST_RADIUS:
            yield f"{_length(*entry)} is larger than any pipe. {_millimetres(entry[1])}"
        if radius < _SMALLEST_RADIUS:
            yield f'{_length(*entry)} is finer than any pipe. Was it meant as "{1000 * entry[1]:g} m"?'
    if sum(_SMALLEST_RADIUS <= radius <= _LARGEST_RADIUS for radius, _ in given.values()) < 2:
        return
    if pipe.outer_radius <= pipe.inner_radius:
        mixed = bool(written.inner_diameter) != bool(written.outer_diameter)
        yield f"{_length(*outer)} must exceed {_length(*inner)}" + (", radius for radius" if mixed else "")
    if pipe.outer_radius > _THICKEST_WALL * pipe.inner_radius:
        yield f"{_length(*outer)} is out of all proportion to {_length(*inner)}: check their units"


def _layer_faults(case: PipeCase) -> Iterator[str]:
    radius = case.pipe.inner_radius
    for name in ("limit", "initial_thickness", "thickness"):
        thickness = getattr(case.fouling, name) or 0.0
        if thickness >= radius:
            bore = _length("the bore's radius", radius)
            fix = f". {_millimetres(thickness)}" if 4 * radius < thickness < 1000 * radius else ""
            yield f"{_length(f'fouling.{name}', thickness)} must be less than {bore}{fix}"


def _other_faults(case: PipeCase) -> Iterator[str]:
    lagging = case.insulation.thickness if case.insulation else 0.0
    if lagging > _THICKEST_INSULATION:
        yield f"{_length('insulation.thickness', lagging)} is more than any lagging. {_millimetres(lagging)}"
    capacity = case.fluid.heat_capacity
    if capacity < _LEAST_HEAT_CAPACITY and case.fluid.prandtl < _LEAST_PRANDTL:
        yield (
            f"fluid.heat_capacity ({format_quantity(capacity, 'heat_capacity')}) is below that of any fluid. "
            f'Was it meant as "{capacity:g} kJ/(kg K)"?'
        )
    if case.model.mesh and not os.path.isfile(case.model.mesh):  # noqa: PTH113 (never raises)
        yield f"model.mesh: there is no file {case.model.mesh}. Paths are relative to the case file."


def _length(key: str, value: float) -> str:
    return f"{key} ({format_quantity(value, 'length', 6)})"


def _millimetres(value: float) -> str:
    return f'A number alone is in metres: was it meant as "{value:g} mm"?'
