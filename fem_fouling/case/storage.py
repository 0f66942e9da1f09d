"""Densities and heat capacities of the named materials. docs/pulse-test.md lists their sources."""

from fem_fouling.units.quantities import Measured

WAX_SOFTENS = 310.15  # K: paraffin wax begins to melt at about 37 °C

# kg/m³, J/(kg K), and the relative standard deviation of their product, which is a judgement
_STORAGE: dict[str, tuple[float, float, float]] = {
    "stainless steel": (7900, 460, 0.07),
    "carbon steel": (7800, 450, 0.07),
    "cast iron": (7500, 450, 0.07),
    "copper": (8900, 380, 0.07),
    "brass": (8400, 380, 0.07),
    "cupronickel": (8900, 400, 0.07),
    "aluminium": (2800, 880, 0.07),
    "titanium": (4500, 540, 0.07),
    "glass": (2500, 750, 0.15),
    "PVC": (1390, 900, 0.15),
    "polyethylene": (950, 2000, 0.15),
    "polypropylene": (910, 1800, 0.15),
    "wax": (900, 2500, 0.15),
    "calcium carbonate": (2000, 1000, 0.25),
    "calcium sulphate": (2000, 1000, 0.25),
    "silica": (1500, 1000, 0.25),
    "boiler scale": (2000, 1000, 0.25),
    "iron oxide": (2600, 1000, 0.25),
    "biofilm": (1000, 4180, 0.15),
    "silt": (1700, 1550, 0.25),
    "bitumen": (1600, 1000, 0.25),
    "ice": (910, 2000, 0.07),
    "mineral wool": (100, 840, 0.5),
    "glass fibre": (50, 840, 0.5),
    "polyurethane foam": (40, 1470, 0.5),
    "polyisocyanurate": (45, 1470, 0.5),
    "polystyrene": (25, 1470, 0.5),
    "elastomeric foam": (70, 1500, 0.5),
    "cellular glass": (130, 750, 0.5),
    "calcium silicate": (240, 900, 0.5),
    "perlite": (100, 1090, 0.5),
}


def storage_of(material: str) -> dict[str, Measured]:
    """Return density and heat capacity by key. Only their product counts, so the latter bears all doubt."""
    density, capacity, share = _STORAGE[material]
    return {"density": Measured(density), "heat_capacity": Measured(capacity, share * capacity)}
