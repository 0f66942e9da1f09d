"""Dead crude oil from its API gravity. docs/plant-words.md gives the sources and their ranges."""

import math

from fem_fouling.units.display import BTU, POUND

API_RANGE = (5.0, 70.0)  # from bitumen to condensate
TEMPERATURE_RANGE = (243.15, 673.15)  # K
# Relative standard deviations. Cragoe states 5 and 10 % as his accuracy; the others are judgements.
UNCERTAINTIES = {"density": 0.01, "heat_capacity": 0.05, "conductivity": 0.1, "viscosity": 0.6}

_WATER, _SIXTY_FAHRENHEIT = 999.016, (60 + 459.67) / 1.8  # kg/m³ at that temperature [K]
_EXPANSION = 613.9723  # kg²/(m⁶ K), over the density squared: ASTM D1250's constant for crude oils
_COLDEST_FIT = 70.0  # °F, of Beggs and Robinson's data; below it their formula runs away


class CrudeOil:
    """A crude oil's properties, behind the methods of CoolProp's AbstractState that `NamedFluid` calls."""

    def __init__(self, api_gravity: float) -> None:
        self._api, self._gravity = api_gravity, 141.5 / (131.5 + api_gravity)
        self._expansion = _EXPANSION / (_WATER * self._gravity) ** 2
        self._kelvin = _SIXTY_FAHRENHEIT

    def update(self, _inputs: int, _pressure: float, temperature: float) -> None:
        self._kelvin = temperature

    def rhomass(self) -> float:
        swell = self._expansion * (self._kelvin - _SIXTY_FAHRENHEIT)
        return _WATER * self._gravity * math.exp(-swell * (1 + 0.8 * swell))

    def first_partial_deriv(self, *_keys: int) -> float:
        """Return the derivative of the density by the temperature [kg/(m³ K)]."""
        swell = self._expansion * (self._kelvin - _SIXTY_FAHRENHEIT)
        return -self.rhomass() * self._expansion * (1 + 1.6 * swell)

    def cpmass(self) -> float:
        """Return the heat capacity [J/(kg K)], by Cragoe's equation 5."""
        return (0.388 + 0.00045 * self._fahrenheit) / math.sqrt(self._gravity) * BTU / POUND * 1.8

    def hmass(self) -> float:
        """Return the enthalpy [J/kg], as the integral of the heat capacity from 0 °F."""
        return (
            (0.388 + 0.000225 * self._fahrenheit) * self._fahrenheit / math.sqrt(self._gravity) * BTU / POUND
        )

    def conductivity(self) -> float:
        """Return the conductivity [W/(m K)], by Cragoe's equation 4."""
        return 0.11726 * (1 - 0.00054 * (self._kelvin - 273.15)) / self._gravity

    def viscosity(self) -> float:
        """Return Beggs and Robinson's viscosity [Pa s], continued below their data by Andrade's law."""
        if self._fahrenheit >= _COLDEST_FIT:
            return self._beggs_robinson(self._fahrenheit)
        cold, warm = (self._beggs_robinson(_COLDEST_FIT + step) for step in (0, 30))
        first, second, own = (1 / (at + 459.67) for at in (_COLDEST_FIT, _COLDEST_FIT + 30, self._fahrenheit))
        return float(cold * (cold / warm) ** ((own - first) / (first - second)))

    @property
    def _fahrenheit(self) -> float:
        return 1.8 * self._kelvin - 459.67

    def _beggs_robinson(self, fahrenheit: float) -> float:
        return float(1e-3 * (10 ** (10 ** (3.0324 - 0.02023 * self._api) * fahrenheit**-1.163) - 1))
