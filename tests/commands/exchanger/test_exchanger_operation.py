"""Load steps, cleanings, data sheets and costs, on a simulated water heater whose answers are known."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import fem_fouling
from fem_fouling import InputError

CLEAN_UA, AREA, HEAT_CAPACITY = 60e3, 50.0, 4180.0
COSTS = {"currency": "EUR", "energy_per_MWh": "40.0", "cleaning": 9000}


def duty(deposit, flow=17.0, drive=50.0):
    """`deposit` is a share of the clean 1 / UA at 17 kg/s."""
    units = CLEAN_UA / (0.5 + 0.5 * (17 / flow) ** 0.8 + deposit) / (HEAT_CAPACITY * flow)
    return HEAT_CAPACITY * flow * drive * -np.expm1(-units)


def run(days, deposit, flow=17.0, drive=50.0, clean_days=None, seed=0, options=None, **tables):
    noise = np.random.default_rng(seed).standard_normal((4, days.size))
    log = {
        "time": np.datetime64("2025-01-01") + (days * 86400).round().astype("timedelta64[s]"),
        "steam [degC]": 20 + drive + 0.03 * noise[0],
        "in [degC]": 20 + 0.03 * noise[1],
        "out [degC]": 20 + duty(deposit, flow, drive) / (HEAT_CAPACITY * flow) + 0.03 * noise[2],
        "flow [kg/s]": flow * (1 + 0.002 * noise[3]),
    }
    keys = {"inlet_temperature": "in", "outlet_temperature": "out", "mass_flow": "flow"}
    case = {
        "exchanger": {"type": "plate", "area": AREA},
        "hot_side": {"saturation_temperature": {"column": "steam"}},
        "cold_side": {"heat_capacity": HEAT_CAPACITY} | {key: {"column": name} for key, name in keys.items()},
        "log": {"clean_rows": [1, int(np.sum(days < clean_days))]} if clean_days else {},
    }
    return fem_fouling.exchanger(case, log=log, overrides=tables, **(options or {}))


def stepped_days(seed):
    """Two days of 27 loads, each of which strays by 3 %."""
    days, state = np.arange(0, 2, 1 / 540), np.arange(1080) // 20
    return days, 0.03 * np.random.default_rng(seed).standard_normal(54)[state], 30.0 + 10 * (state % 3)


@pytest.mark.parametrize("seed", range(3))
def test_less_water_is_no_deposit_and_a_stray_load_no_cleaning(seed):
    days, stray, drive = stepped_days(seed)
    result = run(days, stray, np.where(days < 1, 17, 15.3), drive, clean_days=1)
    assert (result.verdict in ("clean", "undetermined"), result.cleanings) == (True, ())
    assert "(17 kg/s)" in result.warnings[result.warning_codes.index("load_extrapolated")]


@pytest.mark.parametrize("seed", range(3))
def test_a_deposit_shows_through_loads_that_stray_half_as_much(seed):
    days, stray, drive = stepped_days(seed)
    result = run(days, stray + 0.06 * (days >= 1), drive=drive, clean_days=1)
    assert (result.verdict != "clean", result.cleanings) == (True, ())
    assert result.resistance_K_per_W.lower < 0.06 / CLEAN_UA < result.resistance_K_per_W.upper


def test_the_band_is_wider_at_a_flow_that_the_clean_period_did_not_see():
    days = np.arange(0, 20, 0.1)
    same, other = (run(days, 0, np.where(days < 10, 17, flow), clean_days=10) for flow in (17, 10))
    assert other.resistance_K_per_W.upper > 5 * same.resistance_K_per_W.upper
    assert (same.verdict, other.verdict, other.cleanings) == ("clean", "undetermined", ())


@pytest.mark.parametrize("rows_a_day", [1, 24, 1440])
def test_cleanings_are_the_same_from_minute_rows_and_from_daily_ones(rows_a_day):
    days = np.arange(0, 28, 1 / rows_a_day)
    result = run(days, 0.02 * ((days + 1e-6) % 12.5))
    found = [
        (np.datetime64(text) - np.datetime64("2025-01-01")) / np.timedelta64(1, "D")
        for text in result.cleanings
    ]
    assert found == pytest.approx([12.5, 25], abs=0.51 / rows_a_day)


def test_a_dip_that_comes_and_goes_with_a_load_is_no_cleaning():
    days = np.arange(0, 60, 0.1)
    odd = (days > 40) & (days < 44)
    result = run(days, 0.005 * np.maximum(days - 5, 0) - 0.12 * odd, drive=50 - 10 * odd, clean_days=5)
    assert result.cleanings == ()


def test_a_steady_deposit_is_no_change_without_a_reference_and_fouling_against_the_data_sheet():
    days, limit = np.arange(0, 7, 0.1), {"fouling.ua_loss_limit": "15 %"}
    unknown = run(days, 0.35, **limit)
    assert (unknown.verdict, unknown.probability_over_limit) == ("undetermined", None)
    assert "no change since 2025-01-01" in unknown.verdict_reason
    rated = {"exchanger.clean_U": CLEAN_UA / AREA, **limit}
    fouled, clean = run(days, 0.35, **rated), run(days, 0.0, **rated)
    assert fouled.fouling_resistance_m2K_per_W.value == pytest.approx(0.35 * AREA / CLEAN_UA, rel=0.03)
    assert (fouled.verdict, clean.verdict) == ("over_limit", "clean")
    assert clean.probability_over_limit < 0.01 < 0.95 < fouled.probability_over_limit


def test_a_flow_below_the_data_sheets_is_not_taken_for_a_deposit():
    rated = {"exchanger.clean_U": CLEAN_UA / AREA, "cold_side.design_mass_flow": 17}
    result = run(np.arange(0, 7, 0.1), 0.0, flow=10.0, **rated)
    assert result.resistance_K_per_W.lower < 0 < result.resistance_K_per_W.upper


@pytest.mark.parametrize("downtime", [0, 2])
def test_the_loss_and_the_best_date_are_those_of_the_true_curve(tmp_path, downtime):
    def lost(day):
        return duty(0) - duty(0.002 * np.maximum(day - 10, 0))

    def energy(day):
        return np.trapezoid(lost(np.linspace(0, day, 999)), dx=day / 998) * 86400

    def daily_cost(day):
        return (9000 + 40 / 3.6e9 * (energy(day) + duty(0) * downtime * 86400)) / (day + downtime)

    days, costs = np.linspace(0, 60, 241), COSTS | {"downtime": f"{downtime} d"}
    options = {"output": tmp_path, "units": "us"} if downtime else {}
    result = run(days, 0.002 * np.maximum(days - 10, 0), clean_days=10, options=options, costs=costs)
    best = minimize_scalar(daily_cost, bounds=(20, 400)).x
    assert (result.lost_duty_W, result.lost_energy_J) == pytest.approx((lost(60), energy(60)), rel=0.02)
    assert result.lost_cost == pytest.approx(energy(60) * 40 / 3.6e9, rel=0.02)
    assert 60 + result.days_to_best_cleaning == pytest.approx(best, rel=0.02)
    assert result.best_cleaning_date_earliest < result.best_cleaning_date < result.best_cleaning_date_latest
    assert result.best_cleaning_date in result.next_step
    if downtime:
        page = (tmp_path / "report.html").read_text()
        assert "mean daily cost against the date" in page
        assert "Btu/h" in result.summary()
        assert "kW" not in result.summary()


def test_nothing_is_lost_while_the_unit_stands():
    days = np.linspace(0, 30, 361)
    deposit, stands = 0.1 * (days > 10), (days > 15) & (days < 25)
    result = run(days, deposit, np.where(stands, 0.1, 17), clean_days=10)
    assert result.lost_energy_J == pytest.approx((duty(0) - duty(0.1)) * 10 * 86400, rel=0.03)


def test_a_deposit_that_levels_off_early_never_pays_for_its_cleaning():
    days = np.linspace(0, 90, 200)
    result = run(days, -0.05 * np.expm1(-np.maximum(days - 10, 0) / 10), clean_days=10, costs=COSTS)
    assert (result.cleaning_pays, result.best_cleaning_date) == (False, None)
    assert "Cleaning never pays" in result.summary()


def test_a_best_date_that_has_passed_says_to_clean():
    days = np.linspace(0, 90, 200)
    result = run(days, 0.01 * np.maximum(days - 5, 0), clean_days=5, costs=COSTS)
    assert result.days_to_best_cleaning < 0
    assert result.next_step.startswith("Clean at the next chance")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"exchanger.tubes": 10}, 'tubes is not for type = "plate"'),
        ({"exchanger.area": None, "exchanger.clean_U": 900}, "clean_U needs the area"),
        ({"hot_side": None}, r"\[hot_side\] is missing"),
        ({"tube_side": {"saturation_temperature": "90 degC"}}, r"or else \[hot_side\] and \[cold_side\]"),
        ({"hot_side.saturation_temperature": "5 degC"}, r"\[cold_side\] is the hotter"),
        ({"hot_side.phase": "boiling"}, "this is the hot side"),
        ({"hot_side.outlet_temperature": "60 degC"}, "subcooling need the fluid's name"),
        ({"costs": {"energy_per_MWh": 40, "cleaning": "25,000"}}, "costs.cleaning.*plain number"),
        ({"costs": {"energy_per_MWh": -1}}, "zero or more"),
        ({"costs": {"cleaning": 100}}, "costs.energy_per_MWh is missing"),
        ({"exchanger": {"tube_wall": "99 BWG"}}, "no known gauge"),
    ],
)
def test_a_contradictory_case_is_refused_with_its_cause(overrides, message):
    with pytest.raises(InputError, match=message):
        run(np.arange(3.0), 0.0, **overrides)


def test_a_deposit_is_found_though_a_controller_makes_up_for_it_with_more_water():
    days = np.linspace(0, 60, 300)
    deposit, flows = 0.01 * (days % 35), np.linspace(10, 40, 3000)[:, None]
    flow = flows[np.abs(duty(deposit, flows) - duty(0)).argmin(axis=0), 0]
    result = run(days, deposit, flow)
    assert (result.verdict, len(result.cleanings)) == ("fouled", 1)
    assert result.resistance_K_per_W.lower < deposit[-1] / CLEAN_UA < result.resistance_K_per_W.upper
    assert "controlled_load" in result.warning_codes


@pytest.mark.parametrize("rows_a_load", [1, 5])
@pytest.mark.parametrize("water_share", [0.15, 0.75])
def test_the_film_that_the_loads_reveal_sets_the_size_of_a_controlled_deposit(water_share, rows_a_load):
    """A valve holds a cooler's hot outlet at 63 °C. The water's film is far from its assumed share, 0.45."""
    days, random = np.linspace(0, 60, 600), np.random.default_rng(0)
    deposit, water = 0.006 * np.maximum(days - 15, 0), np.geomspace(3, 80, 4000)[:, None]
    hot = 80 + random.uniform(-2, 2, 600)[np.arange(600) // rows_a_load]
    heat = 12 * HEAT_CAPACITY * (hot - 63)
    first, second = hot - (25 + heat / (water * HEAT_CAPACITY)), 63 - 25
    resistance = (1 - water_share + water_share * (16 / water) ** 0.8 + deposit) / 40e3
    resistance *= 1 + 0.01 * random.standard_normal(600)[np.arange(600) // rows_a_load]
    with np.errstate(invalid="ignore"):
        surplus = (first - second) / np.log(first / second) / resistance - heat
    flow = water[np.nanargmin(np.abs(surplus), axis=0), 0]
    noise = 0.03 * random.standard_normal((2, 600))
    log = {
        "time": np.datetime64("2025-01-01") + (days * 86400).round().astype("timedelta64[s]"),
        "hot [degC]": hot + noise[0],
        "out [degC]": 25 + heat / (flow * HEAT_CAPACITY) + noise[1],
        "flow [kg/s]": flow,
    }

    def side(*sources):
        keys = ("heat_capacity", "inlet_temperature", "outlet_temperature", "mass_flow")
        return dict(zip(keys, (HEAT_CAPACITY, *sources), strict=True))

    case = {
        "shell_side": side({"column": "hot"}, "63 degC", 12),
        "tube_side": side("25 degC", {"column": "out"}, {"column": "flow"}),
        "log": {"clean_rows": [1, 150]},
    }
    result = fem_fouling.exchanger(case, log=log)
    assert "controlled_load" in result.warning_codes
    found, truth = result.resistance_K_per_W, deposit[-1] / 40e3
    assert found.value == pytest.approx(truth, rel=0.07)
    assert found.lower < truth < found.upper


def test_a_last_load_that_is_unusual_but_not_lasting_does_not_set_the_latest_deposit():
    """The flow leaves the clean period's range now and then, and U strays by 6 % in the last such spell."""
    days, spell = np.arange(600) / 10, np.arange(600) // 5
    random = np.random.default_rng(0)
    flow, stray = 17 * (1 + 0.1 * random.uniform(-1, 1, 120)), 0.025 * random.standard_normal(120)
    flow[[40, 60, 61, 80, 119]], stray[119] = 13.5, 0.06
    deposit = 0.004 * np.maximum(days - 15, 0)
    result = run(days, deposit + stray[spell], flow[spell], clean_days=15)
    assert result.resistance_K_per_W.value == pytest.approx(deposit[-1] / CLEAN_UA, rel=0.08)


def test_fortnightly_cleanings_are_found_in_daily_rows():
    days = np.arange(200.0)
    assert len(run(days, 0.02 * (days % 14)).cleanings) == 14
