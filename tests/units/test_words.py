import math

import pytest

from fem_fouling.interval import Interval
from fem_fouling.units import words


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("pipe.inner_radius", 0.0125, "12.5 mm"),
        ("pipe.length", 0.15, "150 mm"),
        ("pipe.length", 12.0, "12 m"),
        ("fluid.inlet_temperature", 353.15, "80 °C"),
        ("outside.temperature", 273.15, "0 °C"),
        ("readings.noise", 0.05, "0.05 K"),
        ("fluid.mass_flow", 400 / 3600, "400 kg/h"),
        ("fluid.mass_flow", 25.0, "25 kg/s"),
        ("fluid.viscosity", 4.67e-4, "0.467 mPa s"),
        ("fluid.pressure", 3e5, "3 bar abs"),
        ("readings.pressure_drop", 31.0, "31 Pa"),
        ("outside.heat_flux", -2500.0, "-2.5 kW/m²"),
        ("outside.emissivity", 0.95, "0.95"),
    ],
)
def test_inputs_are_shown_in_an_engineers_units(key, value, expected):
    assert words.quantity(key, value) == expected


@pytest.mark.parametrize(
    "inputs",
    [
        {"outside": {"temperature": {"value": 293.15, "uncertainty": 2.0}, "wind_speed": None}},
        {"outside": {"temperature": 293.15}, "uncertainties": {"outside.temperature": 2.0}},
    ],
)
def test_the_uncertainty_of_a_temperature_is_a_difference(inputs):
    assert list(words.settings(inputs)) == [("outside.temperature", "20 ± 2 °C")]


@pytest.mark.parametrize(
    ("value", "expected"),
    [(999.7, "1000"), (50_000.0, "50,000"), (-0.0, "0"), (1.234e-7, "1.23e-07"), (math.nan, "–")],
)
def test_numbers_take_an_exponent_only_when_extreme(value, expected):
    assert words.number(value) == expected


def test_small_pressures_take_no_prefix():
    assert (words.prefixed(0.0153, "W"), words.prefixed(0.0153, "Pa")) == ("15.3 mW", "0.0153 Pa")


def test_a_range_has_the_decimals_of_its_estimate():
    assert words.thickness_range(Interval(1.5e-3, 1e-5, 12e-3)) == "0.01 to 12.00 mm"


def test_a_narrow_range_shows_two_different_ends():
    assert words.thickness_range(Interval(8.2e-4, 8.17e-4, 8.23e-4)) == "0.817 to 0.823 mm"


def test_each_of_several_views_has_its_own_rows():
    inputs = {"readings": {"image": [{"file": "a.csv"}, {"file": "b.csv"}]}}
    rows = [("readings.image[0].file", "a.csv"), ("readings.image[1].file", "b.csv")]
    assert list(words.settings(inputs)) == rows
