import json
import shutil

import numpy as np
import pytest
from pipes import warning
from support import REFERENCE, ROOT, run_python

from fem_fouling import InputError, identify, init
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.driver.operating_point.fit import INLET_TEMPERATURE, MASS_FLOW, WallModel
from fem_fouling.readings.sensors import Sensors

EXAMPLE = ROOT / "fem_fouling" / "examples" / "identify" / "case.toml"
SENSORS = (np.arange(40) + 0.5) / 40
WATER = {"fluid.name": "water", "fluid.inlet_temperature": "350 K"}


def at(kg_per_hour, kelvin):
    return {MASS_FLOW: kg_per_hour / 3600, INLET_TEMPERATURE: f"{kelvin} K"}


def simulated(truth, z=SENSORS, noise=0.0, case=EXAMPLE, **closure):
    true_case = load_pipe_case(case, truth, unused={"fouling"})[0]
    true_case = true_case.with_values({f"closure.{name}": factor for name, factor in closure.items()})
    exact = WallModel.of(true_case, Sensors(z), []).read(true_case)
    return exact + np.random.default_rng(1).normal(0, noise, len(z))


@pytest.fixture
def run(tmp_path):
    def identified(unknown, temperature, overrides, z=SENSORS, case=EXAMPLE, **options):
        rows = np.column_stack([z, temperature])
        np.savetxt(tmp_path / "r.csv", rows, "%.10f", ",", header="z [m],temperature [K]", comments="")
        return identify(case, unknown=unknown, readings=tmp_path / "r.csv", overrides=overrides, **options)

    return identified


@pytest.fixture
def without_noise(tmp_path):
    (tmp_path / "case.toml").write_text(EXAMPLE.read_text().replace('noise = "0.5 K"', ""))
    return tmp_path / "case.toml"


def covers(interval, value):
    return interval.lower < value < interval.upper


def test_the_example_finds_its_flow_and_writes_both_ranges(tmp_path):
    result = identify(EXAMPLE, unknown="mass_flow", output=tmp_path)
    written = json.loads((tmp_path / "result.json").read_text())
    whole, noise = written["parameters"][MASS_FLOW], written["noise_only"][MASS_FLOW]
    assert written["converged"] and written["warnings"] == []
    assert whole["lower"] < noise["lower"] < 400 / 3600 < noise["upper"] < whole["upper"]
    assert noise["upper"] / noise["value"] - 1 == pytest.approx(
        1.96 * 0.0027, rel=0.05
    )  # the statistical limit
    assert whole["upper"] / whole["value"] > 1.2
    assert result.headline in (tmp_path / "report.html").read_text()
    assert len((tmp_path / "fit.csv").read_text().splitlines()) == 41


@pytest.mark.parametrize(("flow", "inlet"), [(100, 350), (800, 600)])
@pytest.mark.parametrize("factor", [1 / 3, 3])
def test_one_exact_sensor_gives_either_unknown_from_a_guess_off_by_three(run, flow, inlet, factor):
    z = np.array([0.5])
    reading = simulated(at(flow, inlet), z)
    by_flow = run("mass_flow", reading, at(flow * factor, inlet), z)
    by_temperature = run("inlet_temperature", reading, at(flow, inlet * factor), z)
    assert by_flow.parameters[MASS_FLOW].value == pytest.approx(flow / 3600, rel=1e-6)
    assert by_temperature.parameters[INLET_TEMPERATURE].value == pytest.approx(inlet, rel=1e-6)
    assert by_flow.determined and by_temperature.determined


@pytest.mark.parametrize("guess", [1e-3, 1e7])
def test_a_first_guess_on_a_plateau_still_finds_the_flow(run, guess):
    result = run("mass_flow", simulated(at(400, 500)), at(guess, 500))
    assert result.parameters[MASS_FLOW].value == pytest.approx(400 / 3600, rel=1e-6)


def test_a_hot_slow_flow_is_told_from_its_temperature(run):
    result = run(["inlet_temperature", "mass_flow"], simulated(at(100, 600)), at(300, 400))
    assert [one.value for one in result.parameters.values()] == pytest.approx([100 / 3600, 600], rel=1e-5)
    assert result.separable and result.determined and result.warnings == ()


@pytest.mark.parametrize("z", [SENSORS, np.array([0.5])], ids=["forty sensors", "one sensor"])
def test_a_pair_that_the_readings_cannot_separate_is_said_to_be_so(run, tmp_path, z):
    readings = simulated(at(800, 350), z, 0.5)
    result = run("mass_flow,inlet_temperature", readings, at(400, 400), z, output=tmp_path / "out")
    assert result.converged and result.separable is False and not result.determined
    assert result.warning_codes[0] == "inseparable" and "cannot separate" in result.summary()
    assert covers(result.parameters[MASS_FLOW], 800 / 3600) and covers(
        result.parameters[INLET_TEMPERATURE], 350
    )


def test_the_range_covers_a_correlation_that_is_off_and_the_noise_alone_does_not(run):
    readings = simulated(at(400, 500), noise=0.05, inner_film=1.15, outer_film=0.9)
    result = run("mass_flow", readings, {"readings.noise": "0.05 K"})
    assert result.converged and result.noise_source == "stated"
    assert covers(result.parameters[MASS_FLOW], 400 / 3600)
    assert not covers(result.noise_only[MASS_FLOW], 400 / 3600)


@pytest.mark.parametrize(
    ("doubt", "source"),
    [
        ({INLET_TEMPERATURE: {"value": "500 K", "uncertainty": "20 K"}}, INLET_TEMPERATURE),
        ({"readings.bias": "12 K"}, "error common to all sensors"),
    ],
)
def test_an_uncertain_input_widens_the_range_and_leads_the_budget(doubt, source):
    plain, doubtful = (identify(EXAMPLE, unknown="mass_flow", overrides=more) for more in ({}, doubt))
    assert doubtful.parameters[MASS_FLOW].upper > 1.2 * plain.parameters[MASS_FLOW].upper
    assert doubtful.noise_only == plain.noise_only
    assert next(iter(doubtful.error_budget[MASS_FLOW])) == source


@pytest.mark.parametrize(
    "setting",
    [
        {"fouling.thickness": "2 mm", "fouling.conductivity": 0.1, "pipe.upstream_length": "5 m"},
        {"insulation.thickness": "10 mm", "insulation.conductivity": 0.05},
        {"outside.wind_speed": "4 m/s"},
        {"outside.heat_flux": "-2 kW/m2"},
        {INLET_TEMPERATURE: "200 K"},
        WATER | {"outside.film_coefficient": 500},
    ],
    ids=["deposit", "insulation", "wind", "flux", "cold gas", "laminar water"],
)
def test_other_pipes_and_surroundings_give_their_flow_back(run, setting):
    truth = {MASS_FLOW: 0.05} | setting
    result = run("mass_flow", simulated(truth), truth | {MASS_FLOW: 0.15})
    assert result.converged and result.parameters[MASS_FLOW].value == pytest.approx(0.05, rel=1e-6)


def test_laminar_readings_from_openfoam_give_flow_and_temperature():
    case = REFERENCE / "clean-laminar" / "case.toml"
    flow = identify(case, unknown="mass_flow", overrides={MASS_FLOW: 0.004})
    inlet = identify(case, unknown="inlet_temperature", overrides={INLET_TEMPERATURE: "50 degC"})
    assert flow.converged and flow.parameters[MASS_FLOW].value == pytest.approx(1.3754e-3, rel=0.05)
    assert inlet.converged and inlet.parameters[INLET_TEMPERATURE].value == pytest.approx(353.15, abs=0.5)


def test_a_volume_flow_of_gas_follows_the_temperature_that_is_found(run):
    volume = {"fluid.volume_flow": "500 m3/h"}
    result = run("inlet_temperature", simulated(volume), volume | {INLET_TEMPERATURE: "320 K"})
    assert result.parameters[INLET_TEMPERATURE].value == pytest.approx(500, abs=0.01)


def test_a_first_guess_does_not_cast_doubt_on_the_unit_of_the_readings(tmp_path):
    (tmp_path / "r.csv").write_text("z [m],temperature [degC]\n0.0125,248.05\n0.9875,242.95\n")
    result = identify(
        EXAMPLE, unknown="inlet_temperature", readings=tmp_path / "r.csv", overrides=at(800, 200)
    )
    assert result.parameters[INLET_TEMPERATURE].value == pytest.approx(600, abs=1)


def test_fast_water_that_the_wall_hardly_feels_has_no_upper_limit(run):
    truth = WATER | {MASS_FLOW: 30.0}
    result = run("mass_flow", simulated(truth, noise=0.5), truth | {MASS_FLOW: 10.0})
    assert result.converged and not result.determined
    assert covers(result.parameters[MASS_FLOW], 30.0) and result.warning_codes[0] == "weak_signal"


def test_a_fluid_as_warm_as_its_surroundings_says_nothing_of_its_flow(run):
    result = run("mass_flow", simulated(at(400, 298.15), noise=0.5), at(400, 298.15))
    assert not result.determined and result.warning_codes[0] == "weak_signal"


def test_noise_is_estimated_from_many_readings_and_assumed_for_one(run, without_noise):
    many = run("mass_flow", simulated(at(400, 500), noise=1.0), {}, case=without_noise)
    one = run("mass_flow", [432.0], {}, [0.5], case=without_noise)
    assert (
        many.converged and many.noise_source == "estimated" and many.noise_K == pytest.approx(1.0, rel=0.25)
    )
    assert one.converged and one.noise_source == "assumed" and one.warning_codes[0] == "assumed_value"


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(
    "readings",
    [np.full(40, 510.0), np.full(40, 290.0), 400 + 30 * SENSORS, 430 - 20 * np.sin(np.pi * SENSORS)],
    ids=["hotter than the gas", "colder than the room", "warming downstream", "a dip"],
)
def test_readings_that_no_flow_explains_do_not_converge(run, without_noise, tmp_path, readings, stated):
    result = run("mass_flow", readings, {}, case=EXAMPLE if stated else without_noise)
    assert not result.converged and not result.determined
    assert result.summary().startswith("No reliable answer") and "at line" in warning(result, "unexplained")


def test_a_search_cut_short_does_not_converge_and_still_reports(tmp_path):
    result = identify(
        EXAMPLE, unknown="mass_flow", overrides={"inversion.max_iterations": 1}, output=tmp_path
    )
    assert not result.converged and "max_iterations" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("unknown", "message"), [("mass_flw", 'Did you mean "mass_flow"'), ([], "empty")])
def test_a_wrong_unknown_is_refused(unknown, message):
    with pytest.raises(InputError, match=message):
        identify(EXAMPLE, unknown=unknown)


def test_the_template_runs_on_the_examples_readings(tmp_path):
    shutil.copy(EXAMPLE.parent / "readings.csv", tmp_path)
    result = identify(init("identify", output=tmp_path / "case.toml"), unknown="mass_flow")
    assert result.parameters[MASS_FLOW].value == pytest.approx(400 / 3600, rel=0.02)


def test_the_lumped_commands_load_neither_dolfinx_nor_gmsh_nor_coolprop_for_stated_properties():
    code = (
        "import sys, fem_fouling as f; f.identify(sys.argv[1], unknown='mass_flow'); f.entropy(sys.argv[2]);"
        "print(sorted({'dolfinx', 'gmsh', 'CoolProp'} & set(sys.modules)))"
    )
    done = run_python(
        code, REFERENCE / "clean-laminar" / "case.toml", EXAMPLE.parents[1] / "entropy" / "case.toml"
    )
    assert done.stdout.strip() == "[]", done.stderr


def test_a_loggers_channels_give_the_flow_and_their_own_noise(without_noise, tmp_path):
    z = np.array([0.1, 0.5, 0.9])
    log = simulated(at(400, 500), z) - 273.15 + np.random.default_rng(2).normal(0, 0.3, (120, 3))
    header = "time [s],A [degC],B [degC],C [degC]"
    np.savetxt(tmp_path / "readings.csv", np.c_[np.arange(120), log], "%.2f", ",", header=header, comments="")
    with without_noise.open("a") as case:
        case.write("[readings.channels]\nA = 0.1\nB = 0.5\nC = 0.9\n")
    result = identify(without_noise, unknown="mass_flow")
    assert result.converged and result.noise_source == "stated"
    assert result.parameters[MASS_FLOW].value == pytest.approx(400 / 3600, rel=0.005)
