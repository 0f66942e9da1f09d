"""A table of weighed deposits, each with the fouling resistance that the exchanger showed for it."""

from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.errors import InputError
from fem_fouling.readings.tables.table import Table, read_table
from fem_fouling.units.convert import Kind

_RESISTANCE = ("fouling_resistance", "resistance", "Rf", "fouling factor")
_THICKNESS = ("thickness", "deposit thickness", "weighed thickness", "measured thickness")
_THICKEST = 0.05  # m; more than that was meant as millimetres


def load_deposits(path: Path) -> tuple[Floats, Floats, tuple[str, ...]]:
    """Return the resistances, the thicknesses, and the reader's warnings."""
    table = read_table(path)
    resistance = _column(table, _RESISTANCE, "resistance", "m2 K/W")
    thickness = _column(table, _THICKNESS, "length", "m")
    for faulty, cause in (
        (thickness < 0, "a thickness cannot be negative"),
        (
            thickness > _THICKEST,
            "the thickness is beyond any deposit in an exchanger: check its unit, as in [mm]",
        ),
    ):
        if faulty.any():
            raise InputError(f"{path}, line {table.lines[int(np.argmax(faulty))]}: {cause}.")
    return resistance, thickness, table.warnings


def _column(table: Table, names: tuple[str, ...], kind: Kind, unit: str) -> Floats:
    column = table.find(*names)
    if column is None:
        raise InputError(f'{table.path}: there is no column "{names[0]} [{unit}]". Add it. {table.listing()}')
    return table.complete(column, kind)
