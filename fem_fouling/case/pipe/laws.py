"""The case tables that choose a law of outer loss in place of the air, each made from its law's keys."""

import functools
from typing import Annotated, Any

from pydantic import create_model

from fem_fouling.case.pipe.needed import Inputs
from fem_fouling.case.pipe.tables import PipeFile
from fem_fouling.case.schema import Table
from fem_fouling.physics.surfaces.base import Surface, keys_of, laws
from fem_fouling.units.quantities import Measured, measured

_OF_THE_AIR = ("film_coefficient", "wind_speed", "wind_from", "heat_flux")


def pipe_schema() -> type[PipeFile]:
    """Return the tables of a pipe case, with an optional one for each law."""
    return _with_tables(*laws().values())


def chosen_law(file: PipeFile, inputs: Inputs) -> Surface | None:
    """Return the law whose table the file has, with its values."""
    names = [name for name in laws() if getattr(file, name) is not None]
    if not names:
        return None
    name, surface = names[0], laws()[names[0]]
    rivals = [f"[{other}]" for other in names[1:]]
    rivals += [f"outside.{key}" for key in _OF_THE_AIR if getattr(file.outside, key, None) is not None]
    for rival in rivals:
        inputs.note(name, f"[{name}] and {rival} both say how the pipe loses heat: give only one.")
    table = getattr(file, name)
    return surface(**{key: inputs.needed(f"{name}.{key}", getattr(table, key)) for key in keys_of(surface)})


@functools.cache
def _with_tables(*surfaces: type[Surface]) -> type[PipeFile]:
    tables: dict[str, Any] = {}
    for surface in surfaces:
        keys: dict[str, Any] = {
            key: (Annotated[Measured, measured(kind)], ...) for key, kind in keys_of(surface).items()
        }
        tables[surface.table] = (create_model(surface.__name__, __base__=Table, **keys) | None, None)
    return create_model("PipeFile", __base__=PipeFile, **tables) if tables else PipeFile
