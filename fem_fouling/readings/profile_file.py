"""A thickness profile from a table of z, thickness and, in 3-D, theta."""

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.case.pipe.readings_table import ColumnChoice
from fem_fouling.errors import InputError
from fem_fouling.paths import StrPath
from fem_fouling.readings.limits import check_limit
from fem_fouling.readings.positions import TURN, one_turn, read_positions, require_column
from fem_fouling.readings.tables.table import Table, read_table
from fem_fouling.units.convert import format_quantity

_THINNEST = 1e-5  # bore radii; values that would be thinner even as metres are not taken for metres
_MOST_ANGLES = 720  # stations with angles of their own share a grid of half degrees, which bounds its size


def load_profile(path: StrPath, case: PipeCase) -> Profile:
    """Read a thickness profile. Rows may come in any order, and each station may have its own angles."""
    table = read_table(path)
    points, _ = read_positions(table, case, None)
    thickness = _read_thickness(table, case)
    stations, station = np.unique(points.z, return_inverse=True)
    _check_reach(table, stations, case.pipe.length)
    theta = one_turn(points.angles)
    _check_repeats(table, points.z, theta, thickness)
    angles = np.unique(theta)
    if len(angles) > _MOST_ANGLES:
        angles = np.linspace(0, TURN, _MOST_ANGLES, endpoint=False)
    check_limit(table.path, len(stations) * len(angles), "cells")
    order = np.argsort(station, kind="stable")
    rings = np.split(order, np.cumsum(np.bincount(station))[:-1])
    grid = np.array([np.interp(angles, theta[ring], thickness[ring], period=TURN) for ring in rings])
    if len(stations) == 1:
        stations, grid = np.array([0.0, case.pipe.length]), np.vstack([grid, grid])
    return Profile(stations, angles if len(angles) > 1 else None, grid)


def _read_thickness(table: Table, case: PipeCase) -> Floats:
    column = require_column(table, "thickness", ColumnChoice(), key=None)
    thickness = table.complete(column, "length")
    radius = case.pipe.inner_radius
    most = np.inf if case.inversion.unknown == "insulation" else radius
    for row in np.flatnonzero((thickness < 0) | (thickness >= most))[:1]:
        fault = (
            "is negative"
            if thickness[row] < 0
            else f"fills the bore of radius {format_quantity(radius, 'length')}"
        )
        hint = "Are these mm headed m? " if most <= thickness.max() < 1000 * most else ""
        raise InputError(
            f"{table.path}, line {table.lines[row]}: a thickness of "
            f"{format_quantity(thickness[row], 'length')} {fault}. {hint}Correct the value or its unit."
        )
    largest = column.values.max()
    if 0 < thickness.max() < largest < radius and largest > _THINNEST * radius and thickness.max() < 5e-6:
        raise InputError(
            f'{table.path}, column "{column.name}": the thickest is only {largest:g} {column.unit}. '
            f"Are these m headed {column.unit}? Correct the unit, or give so thin a film in m."
        )
    return thickness


def _check_reach(table: Table, stations: Floats, length: float) -> None:
    if stations[-1] > 5 * length or stations[0] > length or stations[-1] < 0:
        raise InputError(
            f"{table.path}: z runs from {format_quantity(stations[0], 'length')} to "
            f"{format_quantity(stations[-1], 'length')}, but the pipe is {format_quantity(length, 'length')} "
            "long. Are these mm headed m? Correct the unit of z, or pipe.length."
        )


def _check_repeats(table: Table, z: Floats, theta: Floats, thickness: Floats) -> None:
    order = np.lexsort((theta, z))
    same_place = (np.diff(z[order]) == 0) & (np.diff(theta[order]) == 0)
    differs = np.abs(np.diff(thickness[order])) > 1e-3 * thickness.max()
    for index in np.flatnonzero(same_place & differs)[:1]:
        first, second = table.lines[order[index : index + 2]]
        raise InputError(
            f"{table.path}: lines {first} and {second} give two thicknesses for one place. "
            "Delete one, or add a column theta [deg]."
        )
