"""The keys of a transient case."""

import math
from pathlib import Path

import pytest

from fem_fouling.case.materials import MATERIALS
from fem_fouling.case.pipe.file import load_pipe_case, resolved_inputs
from fem_fouling.case.storage import storage_of
from fem_fouling.errors import InputError
from fem_fouling.units.conventions import current_remarks, shown_in

REFERENCE = Path(__file__).parents[2] / "reference"
PULSE, STEP = REFERENCE / "pulse-wax/case.toml", REFERENCE / "step-scale/case.toml"


def test_a_power_is_spread_over_the_wall_under_the_heater():
    case, _ = load_pipe_case(PULSE, {"heater.power": "500 W ± 10 %"})
    flux = 500 / (math.pi * 0.1143 * 0.7)
    assert case.heater.heat_flux == pytest.approx(flux)
    assert case.uncertainties["heater.heat_flux"] == pytest.approx(0.1 * flux)


def test_a_material_brings_what_the_case_leaves_out():
    case, _ = load_pipe_case(PULSE, {"fouling.material": "paraffin", "fouling.heat_capacity": None})
    assert (case.fouling.density, case.fouling.heat_capacity) == (900, 2500)
    assert case.uncertainties["fouling.heat_capacity"] == pytest.approx(375)
    assert case.fouling.melting_point == pytest.approx(273.15 + 37)


def test_every_material_stores_as_much_heat_as_a_solid_or_a_foam_can():
    for material in (each for group in MATERIALS.values() for each in group):
        stored = math.prod(value.value for value in storage_of(material.name).values())
        assert 2e4 < stored < 4.3e6


def test_a_named_fluid_takes_its_properties_at_the_logged_temperature():
    named = {"fluid.name": "water", "fluid.viscosity": None}
    assert "fluid.inlet_temperature" in load_pipe_case(STEP, named)[0].stand_ins
    case, _ = load_pipe_case(STEP, named, logged_inlet=353.15)
    assert case.fluid.viscosity == pytest.approx(3.54e-4, rel=0.01)
    assert (case.fluid.inlet_column, case.uncertainties["fluid.inlet_temperature"]) == ("Fluid", 0.5)


def test_a_key_of_the_steady_model_is_said_to_have_no_effect():
    with shown_in(None):
        load_pipe_case(PULSE, {"readings.pressure_drop": "20 Pa"})
        (warning,) = current_remarks()
    assert warning.code == "unused_key" and "readings.pressure_drop" in warning


def test_a_steady_case_ignores_the_stored_heat():
    case, _ = load_pipe_case(PULSE, {"model.time": "steady", "heater": None})
    assert "pipe.heat_capacity" not in case.uncertainties
    assert "density" not in resolved_inputs(case)["pipe"]


@pytest.mark.parametrize(
    ("case", "overrides", "message"),
    [
        (PULSE, {"fouling.heat_capacity": None}, r"fouling.heat_capacity is missing.*Under \[fouling\]"),
        (PULSE, {"pipe.heat_capacity": 0.47}, r'meant as "0.47 kJ/\(kg K\)"'),
        (PULSE, {"pipe.density": 7.85}, 'meant as "7.85 g/cm3"'),
        (PULSE, {"heater.end": "1.2 m"}, "lies outside the pipe"),
        (PULSE, {"heater.start": "-1 cm"}, "lies outside the pipe"),
        (PULSE, {"heater.end": "5 cm"}, "heater.end must lie beyond"),
        (PULSE, {"heater.off": "1 min"}, "must come after heater.on"),
        (PULSE, {"heater.on": None}, "heater.on is missing"),
        (PULSE, {"heater": None}, "nothing changes the temperatures"),
        (PULSE, {"model.time": None}, 'add: time = "transient"'),
        (PULSE, {"readings.gain": 10}, "write a per cent"),
        (STEP, {"model.time": None}, 'add: time = "transient"'),
        (STEP, {"fluid.inlet_temperature.value": "70 degC"}, "both a value and a column"),
    ],
)
def test_a_fault_gets_one_message(case, overrides, message):
    with pytest.raises(InputError, match=message):
        load_pipe_case(case, overrides)
