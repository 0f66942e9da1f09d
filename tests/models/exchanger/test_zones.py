"""Duties and mean temperature differences against CoolProp itself, integrated in many small steps."""

import numpy as np
import pytest

import fem_fouling
from fem_fouling import InputError
from fem_fouling.case.fluids.coolprop_loader import load_coolprop

CELSIUS = 273.15


def enthalpy(fluid, pressure, celsius=None, quality=None):
    given = ("Q", quality) if celsius is None else ("T", celsius + CELSIUS)
    return load_coolprop().PropsSI("H", "P", pressure, *given, fluid)


def exact(fluid, pressure, ends, other):
    """Duty of 1 kg/s, and UA, in counterflow against a stream of constant heat capacity."""
    share = (np.arange(300) + 0.5) / 300
    own = load_coolprop().PropsSI("T", "P", pressure, "H", ends[0] + share * (ends[1] - ends[0]), fluid)
    duty = abs(ends[1] - ends[0])
    return duty, duty * np.mean(1 / np.abs(own - CELSIUS - (other[1] + share * (other[0] - other[1]))))


def run(side, other, **columns):
    """`side` has 1 kg/s of a named fluid, and `other` the inlet and outlet of a stream without a meter."""
    ends = {"inlet_temperature": f"{other[0]} degC", "outlet_temperature": f"{other[1]} degC"}
    case = {"tube_side": {"mass_flow": 1} | side, "shell_side": {"heat_capacity": 4180} | ends}
    log = {f"{name} [{'bar' if name == 'p' else 'degC'}]": values for name, values in columns.items()}
    keys = {"p": "pressure", "t1": "inlet_temperature", "t2": "outlet_temperature"}
    case["tube_side"] |= {keys[name]: {"column": name} for name in columns}
    return fem_fouling.exchanger(case, log=log)


@pytest.mark.parametrize(
    ("fluid", "bars", "ends", "other"),
    [
        ("CO2", (80, 112), (100, 34), (15, 28)),  # a gas cooler near its critical point
        ("R134a", (9.5, 12), (70, 30), (15, 25)),  # desuperheating, condensing and subcooling
        ("R407C", (16, 19), (75, 32), (20, 30)),  # and with a glide
        ("R134a", (3, 3.6), (-5, 9), (18, 12)),  # an evaporator with preheat and superheat
        ("Water", (2.5, 4), (160, 95), (20, 80)),  # superheated steam to subcooled condensate
        ("Nitrogen", (5, 40), (150, 40), (20, 30)),
    ],
)
def test_each_row_has_the_duty_and_ua_of_its_own_pressure(fluid, bars, ends, other):
    pressures = np.linspace(*bars, 50)
    name = "steam" if fluid == "Water" else fluid
    history = run({"fluid": name}, other, p=pressures, t1=[ends[0]] * 50, t2=[ends[1]] * 50).history
    for row in (2, 49):
        pressure = 1e5 * pressures[row]
        duty, conductance = exact(fluid, pressure, [enthalpy(fluid, pressure, end) for end in ends], other)
        assert history["duty [W]"][row] == pytest.approx(duty, rel=0.004)
        assert history["UA [W/K]"][row] == pytest.approx(conductance, rel=0.01)


def test_a_blend_known_only_by_its_pressure_glides_from_dew_to_bubble_point():
    history = run({"fluid": "R407C", "phase": "condensing"}, (25, 33), p=[15.0]).history
    duty, conductance = exact("R407C", 15e5, [enthalpy("R407C", 15e5, quality=q) for q in (1, 0)], (25, 33))
    assert (history["duty [W]"][0], history["UA [W/K]"][0]) == pytest.approx((duty, conductance), rel=0.003)


def test_an_outlet_at_the_boiling_point_needs_the_phase_and_is_then_saturated_liquid():
    columns = {"p": [10.0, 10.0], "t1": [70.0, 70.0], "t2": [39.3, 39.5]}  # it boils at 39.39 °C
    with pytest.raises(InputError, match=r'boiling point.*phase = "condensing"'):
        run({"fluid": "R134a"}, (15, 25), **columns)
    history = run({"fluid": "R134a", "phase": "condensing"}, (15, 25), **columns).history
    duty = enthalpy("R134a", 10e5, 70) - enthalpy("R134a", 10e5, quality=0)
    assert history["duty [W]"] == pytest.approx([duty, duty], rel=0.002)


def test_streams_that_cross_at_the_dew_point_are_flagged_though_their_ends_do_not():
    result = run({"fluid": "R134a"}, (15, 55), p=[10.0], t1=[70.0], t2=[30.0])
    assert result.history["flag"] == ["crossed temperatures: the streams would cross inside the unit"]


def test_a_gas_metered_by_volume_has_the_density_of_each_rows_pressure():
    case = {
        "hot_side": {"fluid": "air", "volume_flow": "1 m3/s", "pressure": {"column": "p"}},
        "cold_side": {"heat_capacity": 4180, "inlet_temperature": "20 degC", "outlet_temperature": "30 degC"},
    }
    case["hot_side"] |= {"inlet_temperature": "400 K", "outlet_temperature": "350 K"}
    duty = fem_fouling.exchanger(case, log={"p [bar]": [1.0, 2.0, 3.0]}).history["duty [W]"]
    assert duty == pytest.approx(np.array([1e5, 2e5, 3e5]) / (287.05 * 400) * 1011 * 50, rel=0.005)


def test_water_that_would_boil_is_flagged_and_not_taken_for_steam():
    result = run({"fluid": "water"}, (180, 150), p=[2.0] * 3, t1=[60.0] * 3, t2=[110.0, 111.0, 130.0])
    assert [flag[:12] for flag in result.history["flag"]] == ["", "", "out of range"]


def test_a_refrigerant_without_its_pressure_is_warned_of():
    assert "pressure_assumed" in run({"fluid": "R134a"}, (15, 25), t1=[70.0], t2=[30.0]).warning_codes
