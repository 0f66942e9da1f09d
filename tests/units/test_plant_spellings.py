"""Each value was worked out from the definitions, and from no code of the package.

1 in = 25.4 mm; 1 lb = 0.45359237 kg; 1 US gal = 3.785411784 L; 1 UK gal = 4.54609 L; 1 bbl = 158.987294928 L;
1 ft³ = 28.316846592 L; 1 Btu = 1055.05585262 J; 1 kcal = 4186.8 J; 1 kgf = 9.80665 N.
"""

import pytest

from fem_fouling.units.convert import UnitError, to_si
from fem_fouling.units.quantities import read_measured, read_quantity
from fem_fouling.units.standard import standard_flow
from fem_fouling.units.symbols import tidy

SPELLINGS = [
    ("volume_flow", 1.840131e-6, "bbl/d|bbls/d|BBL/D|barrels/day|barrel per day|BPD|bopd|BWPD|b/d|BPSD"),
    ("volume_flow", 1.840131e-3, "kbbl/d|KBBL/D|kbpd|kb/d|KBD"),
    ("volume_flow", 1.840131, "MMbbl/d|MMBPD|mmbbl/day"),
    ("volume_flow", 4.416314e-5, "bbl/h|bbls/hr|BPH"),
    ("volume_flow", 1.157407e-2, "ML/d|Ml/d|ML/day|ML/D|MLD|megalitres/day|megaliter/d"),
    ("volume_flow", 1.666667e-8, "mL/min|ml/min|cc/min|millilitres/min"),
    ("volume_flow", 2.777778e-4, "m3/h|m³/hr|kL/h|KL/HR|cmh|m3ph|cu m/h|cubic metres per hour|Am3/h|cbm/h"),
    ("volume_flow", 2.777778e-5, "hL/h|hl/h"),
    ("volume_flow", 1.666667e-5, "L/min|l/min|LPM|litres per minute|dm3/min"),
    ("volume_flow", 6.309020e-5, "gpm|USGPM|US gpm|US gal/min|gallons per minute"),
    ("volume_flow", 7.576817e-5, "igpm|UK gpm|imp gal/min|Imperial gallons/min"),
    ("volume_flow", 4.381264e-2, "MGD|mgd|MMgal/d"),
    ("volume_flow", 1.051503e-3, "kgal/h"),
    ("volume_flow", 4.719474e-4, "cfm|ACFM|ft3/min|cu ft/min|cu.ft/min"),
    ("volume_flow", 2.831685e-2, "cfs|cusec|ft³/s"),
    ("mass_flow", 0.2777778, "t/h|T/H|mt/h|MT/hr|te/h|tonnes/h|metric tons/h|TPH|MTPH|Mg/h"),
    ("mass_flow", 1.157407e-2, "t/d|MT/D|tpd|MTPD|tonne per day"),
    ("mass_flow", 0.2519958, "short tons/h|short ton/hr"),
    ("mass_flow", 0.2822353, "long tons/h"),
    ("mass_flow", 1.259979e-4, "lb/h|lbs/hr|LB/HR|lbm/h|pph|#/hr|pounds per hour"),
    ("mass_flow", 0.1259979, "klb/h|KLB/HR|kpph|klbs/hr"),
    ("mass_flow", 125.9979, "MMlb/h|MMLB/HR"),
    ("mass_flow", 2.777778e-4, "kg/h|Kg/Hr|kgs/hr|kilograms/hour"),
    ("power", 0.2930711, "Btu/h|BTU/HR|Btuh"),
    ("power", 293.0711, "kBtu/h|MBH"),
    ("power", 293071.1, "MMBtu/h|MMBTU/HR|mmbtu/hr"),
    ("power", 1.163, "kcal/h|Kcal/hr|kilocalories/hour"),
    ("power", 1.163e6, "Gcal/h|MMkcal/h"),
    ("power", 277777.8, "GJ/h"),
    ("power", 1e6, "MW|megawatts"),
    ("pressure_difference", 98066.5, "kg/cm2|kgf/cm²|ksc|kg/sq cm"),
    ("pressure_difference", 6894.757, "psi|PSID|lb/in2|lbf/in²"),
    ("pressure_difference", 249.0889, 'inH2O|in WC|in. w.g.|"H2O|inches H2O'),
    ("pressure_difference", 2989.067, "ftH2O|ft WC"),
    ("pressure_difference", 9.80665, "mmH2O|mmAq|mmWS|mm WG"),
    ("pressure_difference", 1e3, "kPa|kilopascals|kN/m2"),
    ("pressure", 199391.5, "kg/cm2g|kg/cm²(g)|kgf/cm2 G|kscg"),
    ("pressure", 201325, "barg|bar(g)|barü|bar(e)"),
    ("conductivity", 0.1442279, "Btu in/(h ft2 degF)|Btu-in/hr-ft2-F|Btu·in/h·ft²·°F"),
    ("conductivity", 1e-3, "mW/(m K)|mW/mK|MW/MK|mw/m.K"),
    ("resistance", 0.1761102, "h ft2 degF/Btu|hr-ft2-F/Btu|hr sq ft °F/BTU"),
    ("viscosity", 4.133789e-4, "lb/(ft h)|lb/ft-hr"),
    ("viscosity", 1e-6, "µPa s|uPa.s"),
    ("viscosity", 1e-3, "cP|CP|mN s/m2|centipoise"),
    ("kinematic_viscosity", 1e-6, "cSt|CST|mm2/s|mm²/s|centistokes"),
    ("density", 16.01846, "lb/ft3|pcf|lb/cu ft"),
    ("density", 119.8264, "lb/gal|ppg"),
    ("density", 1e3, "kg/L|g/cc|g/ml|t/m3"),
    ("speed", 0.3048, "ft/s|fps"),
    ("speed", 0.5144444, "kt|kts|knots"),
    ("length", 2.54e-5, "mil|mils|thou"),
    ("length", 1609.344, "mi|miles"),
]
CASES = [(unit, kind, size) for kind, size, units in SPELLINGS for unit in units.split("|")]


def test_every_spelling_has_its_value():
    wrong = []
    for unit, kind, size in CASES:
        try:
            found = to_si(1.0, unit, kind)
        except UnitError as error:
            found = str(error)
        if found != pytest.approx(size, rel=1e-6):
            wrong.append((unit, found))
    assert wrong == []
    assert len(CASES) > 150


@pytest.mark.parametrize(
    ("units", "kind", "choices"),
    [
        ("Mlb/h|MLB/HR|mlb/h|M lb/hr|Mlbs/hr|MPPH", "mass_flow", "klb/h or MMlb/h"),
        ("Mbbl/d|MBPD|mb/d|MBD|Mbbls/day|MBOPD", "volume_flow", "kbbl/d or MMbbl/d"),
        ("Mgal/d|mgal/h", "volume_flow", "kgal or MMgal"),
        ("MBtu/h|MBTU/HR|mbtuh", "power", "kBtu or MMBtu"),
        ("ML/MIN|ML/min|ML/H|ml/d", "volume_flow", "millilitres or megalitres"),
        ("Mm3/d|km3/h|MM3/D", "volume_flow", "thousands or millions"),
        ("Mt/h|MTPA|mt/y", "mass_flow", "millions of tonnes"),
        ("ton/h|tons per day|TONS/HR|st/h", "mass_flow", "short ton or long ton"),
        ("SSU|SUS", "kinematic_viscosity", "cSt"),
    ],
)
def test_an_ambiguous_spelling_is_refused_with_its_choices(units, kind, choices):
    for unit in units.split("|"):
        with pytest.raises(UnitError, match=f"ambiguous.*{choices}"):
            to_si(1.0, unit, kind)


@pytest.mark.parametrize(
    ("unit", "kind"),
    [("kilobarrel/d", "volume_flow"), ("Gbbl/d", "volume_flow"), ("cwt/h", "mass_flow"), ("at", "mass")],
)
def test_pint_is_not_left_to_guess(unit, kind):
    with pytest.raises(UnitError):
        to_si(1.0, unit, kind)


@pytest.mark.parametrize(
    ("units", "size", "kelvin"),
    [
        ("Nm3/h|Nm³/hr|NM3/H|nm3/h|m3(n)/h|Nm^3/h|NCMH", 2.777778e-4, 273.15),
        ("kNm3/h", 0.2777778, 273.15),
        ("Sm3/h|sm³/h|SCMH|std m3/h", 2.777778e-4, 288.15),
        ("Sm3/d", 1.157407e-5, 288.15),
        ("slpm|SLM|NL/min|nlpm", 1.666667e-5, 273.15),
        ("scfm|SCFM|scf/min", 4.719474e-4, 288.7056),
        ("scfh|SCF/HR", 7.865791e-6, 288.7056),
        ("MSCFD|Mscf/d|mcf/d", 3.277413e-4, 288.7056),
        ("MMSCFD|MMscf/d|mmscfd|MMcfd", 0.3277413, 288.7056),
        ("STB/d|stbd", 1.840131e-6, 288.7056),
    ],
)
def test_a_standard_volume_has_its_size_and_its_reference(units, size, kelvin):
    for unit in units.split("|"):
        flow = standard_flow(tidy(unit))
        assert (flow.size, flow.reference.temperature) == pytest.approx((size, kelvin), rel=1e-6), unit


@pytest.mark.parametrize(
    ("texts", "kind", "mean", "deviation"),
    [
        (
            "100 to 200 gpm|100-200 gpm|100 – 200 gpm|100 gpm to 200 gpm|100..200 gpm|between 100 and 200 gpm"
            "|100~200gpm|100 gpm - 200 gpm",
            "volume_flow",
            9.46353e-3,
            1.82126e-3,
        ),
        ("-10 to -4 degC|14 to 24.8 F|-10 °C to 269.15 K", "temperature", 266.15, 1.73205),
        ("0 to 6 m/s|0-6 m/s", "speed", 3, 1.73205),
        ("1e-3 to 3e-3|1-3 cP|1e-3 - 3e-3 Pa s", "viscosity", 2e-3, 5.7735e-4),
        ("1-1/2 in|1 1/2 in", "length", 0.0381, 0),
        ("25 W m-2 K-1|2.5e1 W/m2-K|2.5×10^1|250e-1", "film_coefficient", 25, 0),
    ],
)
def test_a_range_is_an_even_spread_between_its_ends(texts, kind, mean, deviation):
    for text in texts.split("|"):
        found = read_measured(text, kind, "any")
        assert (found.value, found.uncertainty) == pytest.approx((mean, deviation), rel=1e-5), text


def test_a_doubtful_range_is_refused():
    with pytest.raises(ValueError, match="from the lower"):
        read_measured("200 to 100 gpm", "volume_flow")
    with pytest.raises(ValueError, match="needs its unit"):
        read_measured("100 gpm to 200", "volume_flow")
    with pytest.raises(ValueError, match="no range"):
        read_quantity("2 to 3 m", "length")
