import pytest
from support import ROOT

from fem_fouling.case.exchanger.file import ExchangerCase
from fem_fouling.case.fluids.names import FluidError, substance
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.case.schema import load
from fem_fouling.errors import InputError
from fem_fouling.units.conventions import current_remarks, shown_in

LINE = ROOT / "tests/field/plant-words/case.toml"
NO_CRUDE = {"fluid.api_gravity": "", "fluid.viscosity": ""}


def line(keys):
    return load_pipe_case(LINE, keys)[0]


@pytest.mark.parametrize(
    ("sizes", "schedule", "inner", "outer"),  # inches, from ASME B36.10M and B36.19M
    [
        (
            'NPS 4|nps4|DN 100|DN100|4"|4 in|4 inch|4|100 mm|100NB|NPS 4 Sch 40|4" SCH40',
            "Sch. 40",
            4.026,
            4.5,
        ),
        ('NPS 1-1/2|1 1/2 in|1½"|1.5|DN 40', 80, 1.5, 1.9),
        ("NPS 3/4|DN 20", "XXS", 0.434, 1.05),
        ("NPS 6|DN 150|150", "10S", 6.357, 6.625),
        ("NPS 12|DN 300", "standard", 12.0, 12.75),
        ("NPS 24|DN 600", "XS", 23.0, 24.0),
    ],
)
def test_a_nominal_size_gives_the_standards_diameters(sizes, schedule, inner, outer):
    for size in sizes.split("|"):
        pipe = line({"pipe.size": size, "pipe.schedule": schedule}).pipe
        assert (pipe.inner_radius, pipe.outer_radius) == pytest.approx(
            (0.0127 * inner, 0.0127 * outer), rel=1e-3, abs=6e-5
        )  # the metric tables are rounded


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"pipe.size": 20}, '"NPS 20" or "DN 20"'),
        ({"pipe.size": "DN 4"}, "no nominal size"),
        ({"pipe.size": "114.3 mm"}, "no nominal size"),
        ({"pipe.schedule": ""}, "needs its schedule"),
        ({"pipe.schedule": "60"}, "not made in schedule 60"),
        ({"pipe.size": "NPS 4 XS"}, "keep one"),
        ({"pipe.size": ""}, "needs the size"),
        ({"pipe.material": "A335 P22"}, "not a known wall material"),
        ({"pipe.material": "SS410"}, "not a known wall material"),
        ({"pipe.material": 410}, "not a known wall material"),
        ({"fluid.api_gravity": ""}, "needs its gravity"),
        ({"fluid.api_gravity": 0.86}, "from 5 to 70 API"),
        ({"fluid.name": "water"}, "api_gravity goes with"),
        ({"fluid.viscosity": "12 cSt at 40 degC"}, "may be a table"),
        (NO_CRUDE | {"fluid.name": "saturated steam", "fluid.pressure": "10 barg"}, "is at 184"),
    ],
    ids=str,
)
def test_a_doubtful_word_gets_one_fault(keys, words):
    with pytest.raises(InputError, match=rf"case\.toml: .*{words}"):
        line(keys)


@pytest.mark.parametrize(
    ("grades", "conductivity"),
    [
        (
            "CS|C.S.|A106|A106 Gr. B|ASTM A106B|SA-106 Grade B|A53|API 5L X52|P235GH|St 35.8|A333 Gr 6",
            55,
        ),
        (
            "316L|316|304/304L|SS|SS 316|TP316L|A312 TP304|1.4404|SUS304|316Ti|stainless steel 321|316 SS",
            16.5,
        ),
    ],
)
def test_a_grade_is_its_family_of_steel(grades, conductivity):
    for grade in grades.split("|"):
        assert line({"pipe.material": grade}).pipe.conductivity == conductivity, grade


def test_a_number_under_conductivity_is_no_grade():
    assert line({"pipe.conductivity": 316}).pipe.conductivity == 316
    assert line({"pipe.conductivity": "316L"}).pipe.conductivity == 16.5


@pytest.mark.parametrize("name", ["crude", "Light Crude Oil", "crude-oil, 33 °API"])
def test_crude_oil_has_several_names(name):
    assert line({"fluid.name": name}).fluid.density == pytest.approx(859.3, rel=1e-3)


def test_calcium_silicate_is_an_insulation():
    case = line({"insulation.material": "Cal-Sil", "insulation.thickness": "2 in"})
    assert case.insulation.conductivity == pytest.approx(0.0655)


def test_crude_oil_has_its_handbook_properties_and_their_uncertainties():
    """33 API is a specific gravity of 0.8602; each value is worked by hand at 140 °F."""
    case = line({"fluid.inlet_temperature": "140 F", "fluid.viscosity": "", "fluid.api_gravity": "33 °API"})
    fluid = case.fluid
    found = fluid.density, fluid.heat_capacity, fluid.conductivity, fluid.viscosity
    assert found == pytest.approx((827.3, 2036, 0.1319, 4.49e-3), rel=3e-3)
    assert case.uncertainties["fluid.heat_capacity"] == pytest.approx(0.05 * 2036, rel=3e-3)
    assert fluid.viscosity_at(280.0) > fluid.viscosity_at(295.0) > 3 * fluid.viscosity


@pytest.mark.parametrize(
    ("keys", "assumed"),
    [
        ({"fluid.viscosity": ""}, "fluid.viscosity"),
        (NO_CRUDE | {"fluid.name": "steam", "fluid.inlet_temperature": "200 degC"}, "fluid.pressure"),
    ],
)
def test_a_value_that_the_fluid_lacks_is_assumed_with_a_warning(keys, assumed):
    with shown_in(None):
        line(keys)
        (warning,) = current_remarks()
    assert warning.code == "assumed_value" and assumed in warning


def test_a_kinematic_viscosity_is_multiplied_by_the_density_at_its_temperature():
    assert line({}).fluid.viscosity == pytest.approx(11.6e-6 * 859.3, rel=1e-3)
    fluid = line({"fluid.viscosity": [["60 F", "11.6 cSt"], ["140 F", "4 cSt"]]}).fluid
    assert fluid.viscosity_at(333.15) == pytest.approx(4e-6 * 827.3, rel=3e-3)


@pytest.mark.parametrize(
    ("name", "flow", "kilograms", "reference"),
    [
        ("air", "3600 Nm3/h", 1.2931, "0 °C and 101.325 kPa"),
        ("nitrogen", "3600 Sm³/h ± 5 %", 1.1853, "15 °C"),
        ("air", "900 to 1100 scfm", 0.5772, "60 °F and 14.696 psia"),
        ("natural gas", "1 MMSCFD", 0.32774 * 0.609 * 1.2230, "60 °F"),
        ("steam", "3600 Nm3/h", 18.015 / 22.414, "0 °C"),
        ("crude oil 33 API", "1000 STB/d", 1.84013e-3 * 859.3, "60 °F"),
    ],
)
@pytest.mark.parametrize("key", ["volume_flow", "mass_flow"])
def test_a_standard_volume_is_a_mass_whatever_the_lines_state(name, flow, kilograms, reference, key):
    keys = NO_CRUDE | {"fluid.name": name, "fluid.pressure": "5 barg", "fluid.inlet_temperature": "200 degC"}
    with shown_in(None):
        assert line(keys | {f"fluid.{key}": flow}).fluid.mass_flow == pytest.approx(kilograms, rel=2e-3)
        assert current_remarks()[0].code == "standard_flow" and reference in current_remarks()[0]


@pytest.mark.parametrize(
    "keys",
    [
        {"fluid.name": "steam", "fluid.pressure": "10 barg", "fluid.inlet_temperature": ""},
        {"fluid.name": "steam", "fluid.pressure": "10 barg", "fluid.inlet_temperature": "184.1 degC"},
        {"fluid.name": "Saturated Steam", "fluid.inlet_temperature": "184.1 degC"},
    ],
)
def test_the_pressure_and_the_temperature_of_saturated_steam_give_each_other(keys):
    with shown_in(None):
        fluid = line(NO_CRUDE | {"fluid.mass_flow": "4 t/h"} | keys).fluid
        assert [each.code for each in current_remarks()] == ["condensing_steam"]
    assert (fluid.inlet_temperature, fluid.pressure) == pytest.approx((457.25, 11.013e5), rel=1e-3)
    assert fluid.density == pytest.approx(5.64, rel=0.01) and fluid.condensing_film_coefficient


@pytest.mark.parametrize(
    "name",
    [
        "60% ethylene glycol",
        "ethylene glycol 60%",
        "ethylene glycol, 40% water",
        "MEG with 40 wt% water",
        "MEG (40% H2O)",
        "40% water in MEG",
        "40 % water, 60 % ethylene glycol",
        "60% EG 40% water",
        "MEG 60%, water 40%",
        "ethylene glycol, water 40%",
        "water, 60% ethylene glycol",
        "water with 60% MEG",
        "60% ethylene glycol in water",
        "ethylene glycol in water, 60%",
        "ethylene glycol 60% in water",
        "MEG/water 60%",
        "60% MEG/water",
        "60% water solution of ethylene glycol",
    ],
)
def test_a_share_belongs_to_the_word_beside_it(name):
    assert substance(name).fraction == pytest.approx(0.6)


@pytest.mark.parametrize("name", ["40% water/ethylene glycol", "30% MEG 60% water", "30% MEG 20% methanol"])
def test_a_doubtful_share_is_refused(name):
    with pytest.raises(FluidError):
        substance(name)


def test_an_uncertainty_of_zero_is_told_from_none():
    keys = {"fluid.inlet_temperature": "60 F ± 0 K", "readings.bias": "0 K"}
    assert (line(keys).exact, line({}).exact) == ({"fluid.inlet_temperature", "readings.bias"}, set())


FAULTY = """
[pipe]
size = "NPS 4"
schedule = 41
lenght = "10 ft"
material = "unobtainium"
colour = "red"
[fouling]
limit = "3 kg"
[fluid]
name = "watter"
mass_flow = "2 Mlb/h"
inlet_temperature = 80
[outside]
film_coefficient = 10
wind_speed = "3 m/s"
temperature = "10 degC"
[insulation]
thickness = 30
material = "mineral wool"
[readings]
noise = "-1 K"
[modle]
refinement = 2
"""


def faults_of(read):
    with pytest.raises(InputError) as caught:
        read()
    head, *listed = str(caught.value).split("\n  - ")
    assert head.endswith(f"has {len(listed)} faults:")
    return listed


def test_every_fault_of_a_pipe_case_is_reported_once_in_one_run(tmp_path):
    (tmp_path / "case.toml").write_text(FAULTY)
    listed = faults_of(lambda: load_pipe_case(tmp_path / "case.toml"))
    expected = [
        *("unknown key modle", "unknown key pipe.lenght", "unknown key pipe.colour", "pipe.schedule:"),
        *("pipe.material:", "fouling.limit:", "fouling.conductivity is missing", "fluid.name:"),
        *("fluid.mass_flow:", "fluid.inlet_temperature:", "outside: film_coefficient and wind_speed"),
        *("insulation.thickness (30 m)", "readings.noise:"),
    ]
    assert sorted(start for fault in listed for start in expected if fault.startswith(start)) == sorted(
        expected
    )
    assert len(listed) == len(expected), listed


def test_every_fault_of_an_exchanger_case_is_reported_once_in_one_run():
    keys = {
        "tube_side.fluid": "watter",
        "shell_side.mass_flow": "2 tons/h",
        "log.fiel": "a",
        "site.units": "cgs",
    }
    listed = faults_of(lambda: load(ROOT / "tests/field/historians/case.toml", ExchangerCase, keys))
    assert len(listed) == 4 and all(any(key in fault for fault in listed) for key in keys)
