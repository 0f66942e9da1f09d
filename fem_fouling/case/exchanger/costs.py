"""The [costs] table of an exchanger case."""

import re
from typing import Annotated

from pydantic import PlainValidator

from fem_fouling.case.table import Table
from fem_fouling.units.quantities import quantity

_MEGAWATT_HOUR = 3.6e9  # J
_MOST_MONEY = 1e15


def _read_money(raw: object) -> float:
    """Grouped digits are refused: "25,000" and "25.000" mean different sums in different countries."""
    if isinstance(raw, str) and re.fullmatch(r"[0-9]+(\.[0-9]{1,2})?", raw.strip()):
        raw = float(raw)
    if isinstance(raw, bool) or not isinstance(raw, int | float):
        raise ValueError(f"must be a plain number such as 25000, with no separators or currency, not {raw!r}")
    if not 0 <= raw < _MOST_MONEY:
        raise ValueError(f"must be a sum of zero or more, not {raw}")
    return float(raw)


Money = Annotated[float, PlainValidator(_read_money)]


class CostsTable(Table):
    currency: str = ""
    energy_per_MWh: Money  # of lost duty
    cleaning: Money | None = None
    downtime: Annotated[float, quantity("time", "non-negative")] = 0.0

    @property
    def energy_price(self) -> float:
        """Per joule."""
        return self.energy_per_MWh / _MEGAWATT_HOUR
