import pytest
from ht.insulation import k_material
from scipy.stats import uniform
from support import ROOT

from fem_fouling.case.materials import MATERIALS, material


@pytest.mark.parametrize(
    ("name", "role", "in_ht"),
    [
        ("Stainless Steel 304", "wall", "Metals, stainless steel"),
        ("SS 316L", "wall", "Metals, stainless steel"),
        ("mild steel", "wall", "Metals, steel"),
        ("copper", "wall", "Metals, copper"),
        ("aluminum", "wall", "Metals, aluminium alloys"),
        ("limescale", "deposit", "Stone, limestone, hard"),
        ("rockwool", "insulation", "Mineral wool, felted, 32 kg/m^3"),
        ("glass wool", "insulation", "Glass fiber board"),
    ],
)
def test_a_materials_range_holds_the_tabulated_value(name, role, in_ht):
    found = material(name, role)
    assert found.low <= k_material(in_ht) <= found.high


def test_a_wide_range_counts_as_uniform_and_a_narrow_one_keeps_a_tenth():
    wax, ice = (material(name, "deposit").conductivity for name in ("wax", "ice"))
    assert (wax.value, wax.uncertainty) == pytest.approx((uniform.mean(0.13, 0.27), uniform.std(0.13, 0.27)))
    assert (ice.value, ice.uncertainty) == pytest.approx((2.25, 0.225))


def test_two_deviations_cover_every_range():
    for known in (known for group in MATERIALS.values() for known in group):
        assert 2 * known.conductivity.uncertainty >= known.high - known.conductivity.value


def test_a_deposit_is_no_wall():
    with pytest.raises(ValueError, match="not a known wall material"):
        material("wax", "wall")


def test_the_manual_gives_every_range_as_the_code_has_it():
    manual = (ROOT / "docs" / "plant-words.md").read_text(encoding="utf-8")
    for known in (known for group in MATERIALS.values() for known in group):
        span = f"{known.low:g}" + (f" to {known.high:g}" if known.high > known.low else "")
        assert f"| {known.name} | {span} |" in manual
