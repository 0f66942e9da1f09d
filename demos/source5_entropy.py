"""What a deposit costs by the second law (Wu, Zeng and Li, 2001)

Water is heated at a constant flux in a 45 mm pipe that carries 0.352 mm of scale. Entropy is made by
convection, by friction and in the deposit (J. Eng. Thermal Energy & Power 16(5), 503-506). The table to
compare with was found by quadrature of those three terms, apart from this program.

Slow flow makes so much entropy by convection, and fast flow so much by friction, that the deposit's share η
peaks between them. More flux moves the peak to faster flow.

Last, a long pipe in laminar flow is solved by finite elements, whose fields know nothing of Nusselt numbers
or friction factors, and must give the same three terms.
"""

from math import pi

import numpy as np
from _verify import ROOT, Demo

import fem_fouling
from fem_fouling.models.line.entropy_sweep import sweep
from fem_fouling.report.pipe.entropy_page import draw_entropy_number, draw_increase

CASE = ROOT / "fem_fouling" / "examples" / "entropy" / "case.toml"
BORE, VISCOSITY = 0.045, 8.93e-4
TERMS = ("convection_W_per_K", "friction_W_per_K", "deposit_W_per_K")
FLUXES = (1e3, 2e3, 4e3, 6e3, 8e3, 1e4)

# By flux [W/m²] and Reynolds number: the clean total and the fouled pipe's three terms [W/K], then η.
TABLE = {
    (2_000, 50_000): (0.008871, 0.0051125, 0.0039841, 0.0033712, 0.4055),
    (10_000, 10_000): (0.45034, 0.44483, 4.375e-5, 0.078182, 0.1615),
    (10_000, 100_000): (0.099756, 0.073116, 0.027738, 0.083268, 0.8457),
    (10_000, 300_000): (0.58843, 0.030475, 0.6014, 0.083829, 0.2163),
}

demo = Demo(__file__, __doc__)


def running_at(flux, reynolds):
    return {"outside.heat_flux": flux, "fluid.mass_flow": reynolds * pi * BORE * VISCOSITY / 4}


def terms(operation):
    return [getattr(operation, name) for name in TERMS]


# The closed form meets the table.
for (flux, reynolds), expected in TABLE.items():
    result = fem_fouling.entropy(CASE, overrides=running_at(flux, reynolds))
    ours = np.array([sum(terms(result.clean)), *terms(result.fouled), result.relative_increase])
    error = 100 * np.abs(ours / expected - 1).max()
    demo.at_most(
        f"Worst of five figures at {flux:,} W/m² and Re {reynolds:,}", limit=0.1, ours=error, unit="%"
    )

# The peak of η moves with the flux.
case = fem_fouling.entropy(CASE).case
curves = [sweep(case, flux, np.geomspace(1e4, 4e5, 120)) for flux in FLUXES]
peaks = np.array([curve.peak_reynolds for curve in curves])
demo.say(f"  η peaks at Re {', '.join(f'{peak:,.0f}' for peak in peaks)}")
demo.at_least(
    "Least rise of the peak's Reynolds number from one flux to the next",
    limit=1,
    ours=100 * min(peaks[1:] / peaks[:-1] - 1),
    unit="%",
)
demo.within(
    "Greatest η, which the source quotes",
    reference=85,
    ours=100 * curves[-1].increase.max(),
    absolute=1,
    unit="%",
)

with demo.figure(
    "increase", "The relative increase η at six fluxes. Crosses are the table's values."
) as figure:
    axes = figure.subplots()
    draw_increase(axes, curves, by_flux=True)
    axes.plot(
        [reynolds for _, reynolds in TABLE], [100 * row[-1] for row in TABLE.values()], "kx", markersize=8
    )
    axes.legend(loc="upper left")

with demo.figure("entropy_number", "The entropy number at 10 kW/m², and the fouled pipe's terms.") as figure:
    draw_entropy_number(figure.subplots(), curves[-1])

# Fields and closed form agree for a long pipe in laminar flow: here z / (D Re Pr) runs to 2.
long_pipe = running_at(10.0, 100) | {
    "pipe.length": 55.0,
    "pipe.outer_diameter": "49 mm",
    "pipe.conductivity": 16,
}
long_pipe |= {"fouling.thickness": "3 mm", "fouling.conductivity": 0.2}
closed_form = fem_fouling.entropy(CASE, overrides=long_pipe)
with demo.scratch() as folder:
    (folder / "profile.csv").write_text("z [m],thickness [mm]\n0,3\n55,3\n")
    fields = fem_fouling.entropy(CASE, overrides=long_pipe, profile=folder / "profile.csv")
for state in ("clean", "fouled"):
    for name, reference, ours in zip(
        TERMS, *(terms(getattr(one, state)) for one in (closed_form, fields)), strict=True
    ):
        if reference:
            claim = f"Fields against closed form, {state}: {name.partition('_')[0]}"
            demo.within(claim, reference=reference, ours=ours, relative=0.02, unit="W/K")
demo.within(
    "Fields against closed form: η",
    reference=closed_form.relative_increase,
    ours=fields.relative_increase,
    relative=0.02,
)

demo.finish()
