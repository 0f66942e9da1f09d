"""A surface whose loss is given, and not taken from a correlation."""

from dataclasses import dataclass

from fem_fouling.physics.maths import Value
from fem_fouling.physics.surfaces.base import Place, Surface


@dataclass(frozen=True, kw_only=True)
class GivenLoss(Surface):
    """Newton's law of cooling, less a flux that is imposed."""

    film_coefficient: Value = 0.0
    heat_flux: Value = 0.0  # into the pipe

    def exchange(self, temperature: Value, place: Place) -> Value:
        return self.film_coefficient * (temperature - self.ambient) - self.heat_flux
