"""The result of `simulate`, and its sentences."""

from dataclasses import dataclass

from fem_fouling.results.pipe.base import SolvedPipe, layer_name, operation
from fem_fouling.units.words import counted, temperature_text, thickness_text


@dataclass(frozen=True, kw_only=True, eq=False)
class SimulateResult(SolvedPipe):
    """Simulated temperatures at the case's sensors."""

    def summary(self) -> str:
        figures = ", ".join(f"{name.lower()} {value}" for name, value in operation(self))
        return f"{simulate_headline(self)}.\n{simulated_sentence(self)}\n{figures[0].upper()}{figures[1:]}."


def simulate_headline(result: SimulateResult) -> str:
    greatest = float(result.profile.thickness.max())
    if greatest > 0:
        return f"Simulated pipe with {layer_name(result.case)} up to {thickness_text(greatest)}"
    return "Simulated clean pipe" if layer_name(result.case) == "deposit" else "Simulated bare pipe"


def simulated_sentence(result: SimulateResult) -> str:
    temperature = result.readings.temperature
    if not len(temperature):
        return "The case has no sensors."
    return (
        f"{counted(len(temperature), 'simulated reading')}, "
        f"from {temperature_text(temperature.min())} to {temperature_text(temperature.max())}."
    )
