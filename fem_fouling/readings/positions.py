"""The sensors' positions in a table, and their check against the pipe."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.readings_table import ColumnChoice, Columns
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.plausible import length_hint
from fem_fouling.readings.sensors import Sensors
from fem_fouling.readings.tables.column import Column
from fem_fouling.readings.tables.table import Table
from fem_fouling.units.convert import Kind, format_quantity, kind_of

TURN = 2 * math.pi
SYNONYMS = {
    "z": "z, axial position, axial distance, axial, z position, position z, position, pos, distance, dist, "
    "station, location, chainage, x, length, length along fibre, length along fiber, laf, "
    "depth, abstand, 距離, 位置, 距离, 轴向位置",
    "theta": "theta, θ, angle, azimuth, circumferential angle, angular position, phi, φ, winkel, 角度",
    "r": "r, radius, radial position, 半径",
    "temperature": "temperature, temp, t, wall temperature, surface temperature, t wall, wall temp, tw, "
    "surface temp, t surface, tmp, reading, temperatur, température, temperatura, температура, 温度, 壁温",
    "noise": "noise, sigma, σ, std, stdev, std dev, standard deviation, sd, uncertainty, error",
    "thickness": "thickness, deposit thickness, fouling thickness, deposit, delta, δ, dicke, 厚度",
}
_KINDS: dict[str, Kind] = {"z": "length", "theta": "angle", "temperature": "temperature"}
_ROUNDING = 1e-6  # relative; a position this far outside is on the edge


def find_column(table: Table, quantity: str, choice: ColumnChoice, *, key: str | None) -> Column | None:
    """Find the column that the case names, or one with a usual name, or the only one in a fitting unit."""
    if choice.column is not None:
        return table.column(choice.column, key=key or quantity)
    kind = _KINDS.get(quantity)
    for name in SYNONYMS[quantity].split(", "):
        found = table.find(name, key=key)
        if found and not found.holds_stamps and not (found.unit and kind_of(found.unit) == "time"):
            return found
    others = ", ".join(names for each, names in SYNONYMS.items() if each != quantity).split(", ")
    taken = [column for name in others for column in table.matching(name)]
    fitting = [c for c in table.columns if kind and c.unit and kind_of(c.unit) == kind and c not in taken]
    return fitting[0] if len(fitting) == 1 else None


def require_column(table: Table, quantity: str, choice: ColumnChoice, *, key: str | None) -> Column:
    if column := find_column(table, quantity, choice, key=key):
        return column
    fix = f'Head one "{quantity}" with its unit' + (f", or name it in {key}" if key else "")
    if key and quantity == "z" and table.time_columns:
        fix = "For a logger's file, give the position of each channel in [readings.channels]"
    raise InputError(f"{table.path}: no column gives the {quantity}. {table.listing()} {fix}.")


def read_positions(
    table: Table, case: PipeCase, columns: Columns | None, z: Floats | None = None
) -> tuple[Sensors, list[Caution]]:
    """The position of each row, and any warnings.

    `columns` is None for a file that no case key describes. `z` takes the place of the file's own.
    """
    choices, warnings = columns or Columns(), []

    def key(name: str) -> str | None:
        return f"readings.columns.{name}" if columns else None

    def read(column: Column, name: str, kind: Kind, unit: str | None, evident: str | None) -> Floats:
        if not (column.unit or unit) and evident:
            warnings.append(
                Caution(
                    "assumed_unit",
                    f'{table.path.name}: column "{column.name}" names no unit; only {evident} fits it.',
                )
            )
        return table.complete(
            column, kind, unit=unit or (None if column.unit else evident), key=key(f"{name}.unit")
        )

    along = require_column(table, "z", choices.z, key=key("z"))
    if z is None:
        spans_pipe = 0.5 < np.max(along.values) / case.pipe.length <= 1 + _ROUNDING
        z = read(along, "z", "length", choices.z.unit, "m" if spans_pipe else None)
        if len(z) > 1 and 0.1 < 1000 * z.max() / case.pipe.length <= 1 + _ROUNDING:
            raise InputError(
                f'{table.path}, column "{along.name}": all positions lie within the first '
                f"{format_quantity(z.max(), 'length')} of the pipe. Are they m headed mm? Correct the unit."
            )
    theta = r = None
    if around := find_column(table, "theta", choices.theta, key=key("theta")):
        beyond_radians = np.max(np.abs(around.values)) > 1.01 * TURN
        theta = read(around, "theta", "angle", choices.theta.unit, "deg" if beyond_radians else None)
        _check_angles(table, around, theta)
    if radial := find_column(table, "r", choices.r, key=key("r")):
        for row, cell in enumerate(radial.cells):
            if cell.strip() and np.isnan(radial.values[row]):  # an empty cell means the outermost surface
                raise table.bad_cell(radial, row)
        r = table.numbers(radial, "length", unit=choices.r.unit, key=key("r.unit"))
    for column in table.columns if columns else ():
        if (
            column not in (along, around, radial)
            and not column.unit_is_ending
            and kind_of(column.unit or "") in ("length", "angle")
        ):
            warnings.append(
                Caution(
                    "unused_column",
                    f'{table.path.name}: column "{column.name}" was not used. If it places the sensors, '
                    "name it as z, theta or r in [readings.columns].",
                )
            )
    sensors = Sensors(z, theta, r, tuple(f"line {line}" for line in table.lines))
    return sensors, warnings


def inside_pipe(sensors: Sensors, case: PipeCase, place: Callable[[int], str]) -> Sensors:
    """Bring angles into 0..2π and remove rounding errors. A sensor outside the pipe is an InputError."""
    z = _within(sensors.z, case.pipe.length, "z", "length", place)
    r = sensors.r
    if r is not None:
        most = math.inf if case.inversion.unknown == "insulation" else case.outermost_radius
        r = _within(r, most, "r", "outermost radius", place)
    return replace(sensors, z=z, r=r, theta=None if sensors.theta is None else one_turn(sensors.theta))


def one_turn(angles: Floats) -> Floats:
    """Angles in 0..2π, with 360° and -180° exactly equal to 0° and 180°."""
    return np.round(angles / TURN, 12) % 1 * TURN


def _within(values: Floats, most: float, name: str, bound: str, place: Callable[[int], str]) -> Floats:
    slack = _ROUNDING * most if math.isfinite(most) else 0.0
    for index in np.flatnonzero((values < -slack) | (values > most + slack))[:1]:
        limit = f"between 0 and the pipe's {bound}, {format_quantity(most, 'length')}" if slack else "above 0"
        raise InputError(
            f"{place(int(index))}: the sensor at {name} = {format_quantity(values[index], 'length', 7)} is "
            f"outside the pipe: {name} must lie {limit}.{length_hint(values, most)}"
        )
    return np.clip(values, 0, most)


def _check_angles(table: Table, column: Column, theta: Floats) -> None:
    for row in np.flatnonzero(np.abs(theta) > 2 * TURN)[:1]:
        raise InputError(
            f"{table.path}, line {table.lines[row]}: the angle {column.values[row]:g} is more "
            "than two turns. Are these degrees headed rad? Correct the unit."
        )
    span = np.ptp(theta)
    if (
        math.radians(1.5) < span
        and np.max(np.abs(theta)) <= math.radians(1.001 * TURN)
        and np.any(column.values % 1)
    ):
        raise InputError(
            f'{table.path}, column "{column.name}": all angles lie within {math.degrees(span):.2g}°. '
            "Are these radians headed deg? Correct the unit."
        )
