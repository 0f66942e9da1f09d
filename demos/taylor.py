"""The derivatives are exact: Taylor test and adjoint identity

Step the thickness and the uncertain inputs along a random direction, and take away the change of the readings
that the derivative predicts. If the derivative is exact, what remains falls with the square of the step;
with any term missing, it falls only with the step. The adjoint must also be the transpose of the sensitivity
problem: w · (J v) = (Jᵀ w) · v for random v and w.

`check` makes both tests for any case. Here it runs on one case for each kind of term in the model.
"""

import numpy as np
from _pipes import LAMINAR, REFERENCE, TURBULENT, write_case
from _verify import Demo

import fem_fouling

DOUBTS = {
    key: f"{LAMINAR[key]} ± 10 %"
    for key in ("fluid.mass_flow", "fouling.conductivity", "outside.film_coefficient")
}
OPEN_AIR = {"outside.film_coefficient": "natural", "outside.emissivity": 0.9}
LAGGING = {"insulation.thickness": 0.01, "insulation.conductivity": 0.05}
INSULATION = LAGGING | {"inversion.unknown": "insulation"}
FILM = {"model.flow": "film"}
COARSE = {"model.refinement": 0.7}  # a derivative is exact on any mesh
# The inputs, and where the sensors are if not in one line on the outermost surface.
AXISYMMETRIC = {
    "Navier-Stokes, uncertain inputs": (LAMINAR | DOUBTS, {}),
    "fixed inlet temperature": (LAMINAR | {"model.inlet": "fixed"}, {}),
    "developed, sensors in the fluid": (LAMINAR | {"model.flow": "developed"}, {"radius": 0.009}),
    "turbulent": (TURBULENT, {}),
    "film, laminar": (LAMINAR | DOUBTS | FILM, {}),
    "open air, lagged": (TURBULENT | OPEN_AIR | LAGGING, {}),
    "unknown insulation": (LAMINAR | OPEN_AIR | INSULATION, {}),
}
SOLID = {
    "Navier-Stokes, uncertain inputs": (LAMINAR | DOUBTS | COARSE, {"angles": 6}),
    "film, open air": (TURBULENT | OPEN_AIR | FILM | COARSE, {"angles": 6}),
    "turbulent, open air": (TURBULENT | OPEN_AIR | COARSE, {"angles": 6}),
    "unknown insulation": (TURBULENT | INSULATION | COARSE, {"angles": 6}),
}
demo = Demo(__file__, __doc__)


def checked(inputs, placement):
    with demo.scratch() as folder:
        return fem_fouling.check(write_case(folder, inputs, 20, **placement))


results = {
    geometry: {name: checked(*case) for name, case in cases.items()}
    for geometry, cases in (("Axisymmetric", AXISYMMETRIC), ("3-D", SOLID))
}
results["Axisymmetric"]["oil at Péclet number 30,000"] = fem_fouling.check(
    REFERENCE / "twin-recirculating" / "case.toml"
)

for geometry, by_name in results.items():
    for name, result in by_name.items():
        demo.at_least(f"{geometry}, {name}: least Taylor rate", limit=1.9, ours=min(result.taylor_rates))
        demo.at_most(f"{geometry}, {name}: adjoint identity", limit=1e-9, ours=result.adjoint_identity_error)

with demo.figure(
    "remainders", "What the derivative leaves unexplained. Dotted lines have slope 2.", height=5
) as figure:
    for axes, (geometry, by_name) in zip(figure.subplots(1, 2, sharey=True), results.items(), strict=True):
        for colour, (name, result) in enumerate(by_name.items()):
            steps, remainders = np.array(result.taylor_steps), result.taylor_remainders_K
            axes.loglog(steps, remainders, "os"[colour // 6], label=name)
            axes.loglog(steps, remainders[0] * (steps / steps[0]) ** 2, ":", color=f"C{colour}")
        axes.set(title=geometry, xlabel="step")
        axes.legend(loc="upper left", bbox_to_anchor=(0, -0.17))
    figure.axes[0].set_ylabel("remainder [K]")
demo.finish()
