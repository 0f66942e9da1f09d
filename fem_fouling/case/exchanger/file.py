"""The case file of `exchanger`. Once loaded it is in SI units, and complete enough to run."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from fem_fouling.case.exchanger.streams import SideTable
from fem_fouling.case.exchanger.unit import ExchangerTable
from fem_fouling.case.materials import conductivity_of
from fem_fouling.case.pipe.readings_table import DateOrder
from fem_fouling.case.schema import ANY_CASE, CaseFile, CasePath, Table
from fem_fouling.units.quantities import (
    Count,
    Fraction,
    Length,
    Measured,
    TemperatureDifference,
    quantity,
)

_MEGAWATT_HOUR = 3.6e9  # J
_MOST_MONEY = 1e15  # beyond any price, and it keeps infinity out
type SideName = Literal["tube", "shell", "hot", "cold"]
type Method = Literal["fitted", "published"]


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
    energy_per_MWh: Money  # the price of lost duty
    cleaning: Money | None = None
    downtime: Annotated[float, quantity("time", "non-negative")] = 0.0

    @property
    def energy_price(self) -> float:
        """The price of a joule of lost duty."""
        return self.energy_per_MWh / _MEGAWATT_HOUR


def read_moment(raw: object) -> date:
    if isinstance(raw, date):
        return raw
    text = str(raw).strip()
    try:
        return date.fromisoformat(text) if len(text) <= len("2025-01-31") else datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f'"{raw}" is not a date: write "2025-01-31" or "2025-01-31 14:30"') from None


def _as_periods(raw: object) -> object:
    if isinstance(raw, list | tuple) and raw and not isinstance(raw[0], list | tuple):
        raw = [raw]
    if not isinstance(raw, list | tuple) or any(not isinstance(p, list | tuple) or len(p) != 2 for p in raw):
        raise ValueError("must be a start and an end, as in [start, end], or a list of such pairs")
    return raw


Moment = Annotated[date, PlainValidator(read_moment)]
Share = Annotated[float, quantity("fraction")]


class DepositTable(Table):
    alternatives = (("conductivity", "material"), ("limit", "resistance_limit", "ua_loss_limit"))

    side: Annotated[SideName, ANY_CASE] | None = None
    conductivity: Annotated[Measured, conductivity_of("deposit")] | None = None
    material: Annotated[Measured, conductivity_of("deposit")] | None = None
    limit: Length | None = None
    resistance_limit: Annotated[float, quantity("resistance")] | None = None
    ua_loss_limit: Share | None = None

    @property
    def deposit_conductivity(self) -> Measured | None:
        return self.conductivity or self.material

    @model_validator(mode="after")
    def _loss_is_a_share(self) -> Self:
        if self.ua_loss_limit and self.ua_loss_limit >= 1:
            raise ValueError('ua_loss_limit is a share of the clean UA: write it as in "20 %"')
        return self


class LogTable(Table):
    alternatives = (("clean", "clean_rows"),)

    file: CasePath | None = None
    sheet: str | None = None
    time: str | int | None = None
    date_order: Annotated[DateOrder, ANY_CASE] | None = None
    time_zone: str | None = None
    clean: Annotated[tuple[tuple[Moment, Moment], ...], BeforeValidator(_as_periods)] | None = None
    clean_rows: Annotated[tuple[tuple[Count, Count], ...], BeforeValidator(_as_periods)] | None = None
    cleanings: tuple[Moment, ...] | None = None  # None: find them


class MonitorTable(Table):
    method: Annotated[Method, ANY_CASE] = "fitted"
    temperature_accuracy: TemperatureDifference = 0.2  # one standard deviation of a thermometer's offset
    flow_uncertainty: Share = 0.02  # one standard deviation of a flow meter's scale
    balance_tolerance: Share = 0.1
    shutdown_flow: Fraction = 0.1  # the share of the usual flow below which the unit stands
    settling_time: Annotated[float, quantity("time", "non-negative")] = 900.0

    @model_validator(mode="after")
    def _shares_are_shares(self) -> Self:
        for key in ("flow_uncertainty", "balance_tolerance", "shutdown_flow"):
            if getattr(self, key) > 1:
                raise ValueError(f'{key} is a share of at most 1: write "{getattr(self, key):g} %"')
        return self


class ExchangerCase(CaseFile):
    exchanger: ExchangerTable = ExchangerTable.model_construct()
    tube_side: SideTable | None = None
    shell_side: SideTable | None = None
    hot_side: SideTable | None = None
    cold_side: SideTable | None = None
    fouling: DepositTable = DepositTable.model_construct()
    log: LogTable = LogTable.model_construct()
    model: MonitorTable = MonitorTable.model_construct()
    costs: CostsTable | None = None

    @property
    def sides(self) -> Mapping[SideName, SideTable]:
        tables: dict[SideName, SideTable | None] = {
            "tube": self.tube_side,
            "shell": self.shell_side,
            "hot": self.hot_side,
            "cold": self.cold_side,
        }
        return {name: table for name, table in tables.items() if table is not None}

    def passage(self, side: SideName | None) -> SideName | None:
        """Return whether a side is the "tube" or the "shell" side; None if the case does not say."""
        if self.exchanger.type == "plate":
            return None
        if side in ("hot", "cold"):
            in_tubes = self.exchanger.in_tubes
            return None if in_tubes is None else "tube" if side == in_tubes else "shell"
        return side

    def resolved_inputs(self) -> dict[str, Any]:
        def plain(value: object) -> object:
            if isinstance(value, Table):
                return {key: plain(item) for key, item in value if item is not None}
            return value

        return {name: plain(table) for name, table in self if isinstance(table, Table)}

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        self._check_pair()
        if not any(side.gives_duty for side in self.sides.values()):
            first, second = self.sides
            raise ValueError(
                f"neither [{first}_side] nor [{second}_side] tells the duty: one of them needs a flow "
                "and, unless it condenses or boils, an outlet_temperature"
            )
        bundle = self.exchanger.bundle
        if bundle and self.passage(self.fouling.side) is None and self.fouling.side:
            raise ValueError(
                f'fouling.side = "{self.fouling.side}" does not say whether the deposit is in the tubes: '
                'write "tube" or "shell", or set exchanger.in_tubes to "hot" or "cold"'
            )
        if bundle and self.fouling.side is None:
            raise ValueError('fouling.side is missing: set it to "tube" or "shell", where the deposit grows')
        if self.model.method == "published" and not (bundle and bundle.shell_diameter):
            raise ValueError('model.method = "published" needs the tubes and the shell in [exchanger]')
        if self.fouling.limit and self.exchanger.outer_area and not self.fouling.deposit_conductivity:
            raise ValueError(
                "fouling.limit is a thickness, so it needs fouling.conductivity or fouling.material"
            )
        for name, side in self.sides.items():
            by_correlation = (
                bundle and self.passage(name) and not side.saturated and not side.film_coefficient
            )
            if by_correlation and not side.fluid and not (side.viscosity and side.conductivity):
                raise ValueError(
                    f"the film coefficient of [{name}_side] needs viscosity and conductivity: "
                    "give them, or name the fluid, or give film_coefficient"
                )
        return self

    def _check_pair(self) -> None:
        given = set(self.sides)
        for pair in ({"tube", "shell"}, {"hot", "cold"}):
            if given == pair:
                return
            if len(given) == 1 and given < pair:
                raise ValueError(
                    f"the table [{(pair - given).pop()}_side] is missing. "
                    "Add it; `fem-fouling init exchanger` writes an example."
                )
        raise ValueError(
            "an exchanger case needs [tube_side] and [shell_side], or else [hot_side] and [cold_side]. "
            "`fem-fouling init exchanger` writes an example."
        )
