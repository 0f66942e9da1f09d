import contextlib
import math

import numpy as np
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fem_fouling.units.convert import (
    UNITS,
    UnitError,
    format_quantity,
    from_si,
    kind_of,
    parse_quantity,
    to_si,
)
from fem_fouling.units.symbols import SYMBOLS

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
numbers = st.floats(1e-6, 1e6)
kinds_and_units = st.sampled_from([(kind, unit) for kind, units in UNITS.items() for unit in units])

# Where pint lacks a symbol of the table, or gives it another meaning (its mil is an angle).
IN_PINT = {
    "pct": "percent",
    "°": "degree",
    "mil mils": "thou",
    "ltr": "liter",
    "bbl bbls barrel barrels": "oil_barrel",
    "kbbl kbbls": "kilooil_barrel",
    "MMbbl MMbbls": "megaoil_barrel",
    "cbm": "m**3",
    "kgs": "kg",
    "gals usgal": "gallon",
    "MMgal": "megagallon",
    "impgal": "imperial_gallon",
    "te mt": "tonne",
    "shortton": "short_ton",
    "longton": "long_ton",
    "klbm": "kilopound",
    "MMlb MMlbs": "megapound",
    "wk": "week",
    "kmph": "km/h",
    "kn kts": "knot",
    "fpm": "ft/min",
    "centistoke": "cSt",
    "usgph": "gallon/h",
    "gpd": "gallon/day",
    "MGD": "megagallon/day",
    "igpm": "imperial_gallon/min",
    "MLD": "ML/day",
    "cumec cumecs": "m**3/s",
    "cfs cusec cusecs": "ft**3/s",
    "cfh acfh": "ft**3/h",
    "bph": "oil_barrel/h",
    "kbpd kbopd kbd": "kilooil_barrel/day",
    "MMbpd MMbopd MMbd": "megaoil_barrel/day",
    "tpd mtpd": "t/day",
    "pph": "lb/h",
    "kpph": "klb/h",
    "pcf": "lb/ft**3",
    "ppg": "lb/gallon",
    "psf": "lbf/ft**2",
    "cmWC": "cmH2O",
    "ftWC": "cmH2O*ft/cm",
    "Mcal": "Mcal_it",
    "Gcal MMkcal": "Gcal_it",
    "kBtu": "kBtu_it",
    "Btuh": "Btu_it/h",
    "MBH": "kBtu_it/h",
    "lbm": "pound",
    "mins": "minute",
    "hrs": "hour",
    "°C C": "delta_degC",
    "°F F °R": "delta_degF",
    "kmh": "km/h",
    "gpm usgpm": "gallon/min",
    "gph": "gallon/h",
    "lps": "L/s",
    "lpm": "L/min",
    "lph": "L/h",
    "cmh": "m**3/h",
    "cfm acfm": "ft**3/min",
    "bpd bopd bwpd blpd bpsd": "oil_barrel/day",
    "tph mtph": "t/h",
    "psid": "psi",
    "mWC": "cmH2O*m/cm",
    "mmWC": "cmH2O*mm/cm",
    "inWC": "cmH2O*inch/cm",
    "cps": "cP",
    "cal calorie calories": "cal_it",
    "kcal kilocalorie kilocalories": "kcal_it",
    "Btu": "Btu_it",
    "MMBtu": "MBtu_it",
}


def test_every_symbol_of_the_fast_table_agrees_with_pint():
    registry = pint.UnitRegistry()
    names = {symbol: name for symbols, name in IN_PINT.items() for symbol in symbols.split()}
    for symbol, (factor, dimension) in SYMBOLS.items():
        si = "m**{} * kg**{} * s**{} * K**{} * rad**{}".format(*dimension)
        assert registry.Quantity(1, names.get(symbol, symbol)).m_as(si) == pytest.approx(factor, rel=1e-9), (
            symbol
        )


@pytest.mark.parametrize(
    ("kind", "expected", "texts"),
    [
        ("temperature", 353.15, "80°C|80 degC|80 ℃|80 ºC|80ºC|80 deg C|80 C|80 oC|80 Â°C|80 \ufffdC|80 ° C"),
        ("temperature", 353.15, "176 °F|176F|176 DEGF|353.15 K|353,15 kelvin|80 degrees Celsius|635.67 °R"),
        ("temperature", 233.15, "-40 °C|−40 °F|– 40 degC"),
        ("temperature_difference", 0.05, "0.05 K|50 mK|0.05 °C|0.09 degF|0.05 delta_degC|0.05"),
        ("length", 0.0125, "12,5 mm|12.5mm|12.5 MM|1.25 cm|12 500 µm|1.25e-2|.0125 m|12.5\u00a0mm|0,0125 m"),
        ("length", 0.0381, '1.5 in|1 1/2 in|1-1/2 inch|1½ in|1.5"|1.5″|0.125 ft|1500 mil'),
        ("length", 1234.5, "1,234.5 m|1.234,5 m|1'234.5 m|1,234,500 mm|1234,500 m"),
        ("length", 0.9144, "1 yard|1 yd"),
        ("angle", math.pi, "180 deg|180°|180º|180 degrees"),
        (
            "volume_flow",
            25 / 3600,
            "25 m3/h|25 m³/h|25 m^3/hr|25 M3/H|25000 l/h|25 m3 h-1|25 m³·h⁻¹|600 m3/d",
        ),
        ("volume_flow", 3.15450982e-3, "50 gpm|50 GPM|50 gal/min"),
        ("mass_flow", 1 / 9, "400 kg/h|400 KG/HR|0.4 t/h|400 kg per hour"),
        ("pressure", 401325, "3 barg|3 bar(g)|3 bar g|300 kPag|0.3 MPa (g)|4.01325 bara|4.01325 bar abs"),
        ("pressure", 3e5, "3 bar|300 kPa|0.3 MPA|0.3 mpa|3000 mbar|300 KPA"),
        ("pressure", 446062.86, "50 psig|64.695949 psia"),
        ("pressure_difference", 98066.5, "1 kg/cm2|10 mH2O|10000 mmH₂O|10 m WC|0.980665 barg"),
        ("film_coefficient", 25, "25 W/m2K|25 W/(m²·K)|25 W/m2/K|25 W/m^2 K|25 W m-2 K-1|25 W/m²°C|25 w/m2k"),
        ("film_coefficient", 5.678263, "1 Btu/(h ft2 degF)|1 BTU/hr-ft²-°F|1 Btu/hr/ft2/F"),
        ("conductivity", 16, "16 W/(m·K)|16 W/mK|16 W/m.K|16 W/m/K|16 W/m-K|16 W/m°C|16 W/(m*K)|16 W/m degC"),
        ("viscosity", 1e-3, "0.001 Ns/m2|0.01 P"),
        ("pressure", 1e5, "100 kN/m2|0.1 N/mm²"),
        ("conductivity", 1.163, "1 kcal/(m h °C)"),
        ("viscosity", 4.67e-4, "0.467 cP|0.467 mPa·s|0.467 mPas|0.467 MPA.S|4.67×10⁻⁴ Pa s|4.67e-4 kg/ms"),
        ("heat_capacity", 4185, "4.185 kJ/kgK|4185 J/(kg·°C)|4185 J/kg/K|4.185 J/g K"),
        ("resistance", 2e-4, "0.0002 m2K/W|2e-4 m² K/W|0.2 m2·K/kW"),
        ("fraction", 0.2, "20 %|20%|0.2|20 per cent"),
    ],
)
def test_quantities_are_read_as_people_type_them(kind, expected, texts):
    for text in texts.split("|"):
        assert parse_quantity(text, kind) == pytest.approx(expected, rel=1e-6), text


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("1,234 mm", "length", "write 1.234 or 1234"),
        ("1.2.3 mm", "length", "not a number"),
        ("80", "temperature", "needs its unit"),
        ("80 deg", "temperature", "unit of angle"),
        ("80 mK", "temperature", "temperature difference"),
        ("12 kg", "length", "unit of mass, not of length"),
        ("25 m3/h", "mass_flow", "unit of volume flow"),
        ("1 cSt", "viscosity", "kinematic viscosity"),
        ("12 blips", "length", "not a known unit"),
        ("100 Nm3/h", "volume_flow", "standard conditions"),
        ("100 scfm", "volume_flow", "standard conditions"),
        ("2 ton/h", "mass_flow", "metric, short or long"),
        ("nan mm", "length", "does not start with a number"),
        ("1e999 mm", "length", "not a finite number"),
        ("2-3 mm", "length", "not a known unit"),
        ("5 ft 3 in", "length", "not a known unit"),
        ("12 5 mm", "length", "not a known unit"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_cause(text, kind, words):
    with pytest.raises(UnitError, match=words):
        parse_quantity(text, kind)


def test_a_unit_tells_its_kind_and_other_words_do_not():
    units = ["°C", "mK", "barg", "m3/h", "deg", "%"]
    kinds = ["temperature", "temperature_difference", "pressure", "volume_flow", "angle", "fraction"]
    assert [kind_of(unit) for unit in units] == kinds
    assert {kind_of(word) for word in ("", "Ave.", "max", "raw", "TI-101", "Nm3/h", "GMT+01:00")} == {None}


def test_arrays_convert_and_keep_their_gaps():
    np.testing.assert_allclose(
        to_si(np.array([32, np.nan, 212]), "°F", "temperature"), [273.15, np.nan, 373.15]
    )


def test_messages_use_customary_units():
    assert format_quantity(0.0125, "length") == "12.5 mm"
    assert format_quantity(273.15, "temperature") == "0 °C"
    assert format_quantity(3e5, "pressure") == "3 bar"
    assert format_quantity(25000, "heat_flux") == "25000 W/m²"


@seeded
@given(numbers, kinds_and_units)
def test_conversion_to_si_and_back_is_the_identity(number, kind_and_unit):
    kind, unit = kind_and_unit
    assert from_si(to_si(number, unit, kind), unit, kind) == pytest.approx(number, rel=1e-12, abs=1e-12)


@seeded
@given(numbers, st.sampled_from(list(UNITS)))
def test_a_formatted_quantity_reads_back(value, kind):
    text = format_quantity(value, kind, digits=12)
    assert parse_quantity(text, kind) == pytest.approx(value, rel=1e-9, abs=1e-8)


@seeded
@given(numbers, kinds_and_units, st.sampled_from(".,"), st.sampled_from(["", " ", "\u00a0"]), st.booleans())
def test_decimal_mark_spacing_and_capitals_do_not_change_a_value(
    number, kind_and_unit, mark, space, capitals
):
    kind, unit = kind_and_unit
    digits = f"{number:.7f}"
    text = (
        digits.replace(".", mark)
        + (" " if unit[:1].isdigit() else space)
        + (unit.upper() if capitals else unit)
    )
    assert parse_quantity(text, kind) == pytest.approx(to_si(float(digits), unit, kind))


@seeded
@given(
    st.text("0123456789 .,-+e/^*()°%²mkgKWChsPa_é", max_size=14) | st.text(max_size=8),
    st.sampled_from(list(UNITS)),
)
def test_any_text_gives_a_number_or_a_unit_error(text, kind):
    with contextlib.suppress(UnitError):
        assert math.isfinite(parse_quantity(f"1 {text}", kind))
