"""What a deposit costs against the clean pipe, for the pages of invert and entropy."""

from fem_fouling.report.core.page import Block, heading, paragraph, table
from fem_fouling.results.pipe.base import heat_flow
from fem_fouling.results.pipe.cost import Cost, change, cost_sentence
from fem_fouling.units.conventions import current_units
from fem_fouling.units.words import MISSING, amount, prefixed

__all__ = ["cost_blocks", "cost_sentence"]


def _text(name: str, value: float, unit: str) -> str:
    in_horsepower = name == "Pumping power" and current_units() == "us"
    return amount(value, "shaft_power") if in_horsepower else prefixed(value, unit)


def cost_blocks(cost: Cost, *, entropy: bool = True) -> list[Block]:
    """Without `entropy`, only the rows that a plant meters: heat, pressure and power."""
    heat, sign = heat_flow(cost.clean.heat_loss_W)
    clean, fouled = (
        {
            (heat.capitalize(), "W"): sign * state.heat_loss_W,
            ("Pressure drop", "Pa"): state.pressure_drop_Pa,
            ("Pumping power", "W"): state.pumping_power_W,
            ("Entropy made by heat transfer in the fluid", "W/K"): state.convection_W_per_K,
            ("Entropy made by friction", "W/K"): state.friction_W_per_K,
        }
        for state in (cost.clean, cost.fouled)
    )
    rows = [
        (name, _text(name, before, unit), _text(name, after, unit), change(before, after))
        for (name, unit), before, after in zip(clean, clean.values(), fouled.values(), strict=True)
    ]
    rows.append(
        ("Entropy made in the deposit", MISSING, prefixed(cost.fouled.deposit_W_per_K, "W/K"), MISSING)
    )
    if not entropy:
        rows = [row for row in rows if not row[0].startswith("Entropy")]
    return [
        heading("What the deposit costs"),
        paragraph(cost_sentence(cost)),
        table(
            ("Over this length", "Clean", "With the deposit", "Change"),
            rows,
            caption="Both computed by the model, at the same mass flow and inlet temperature.",
        ),
    ]
