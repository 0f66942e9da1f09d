"""Flow and temperature from the outside wall (Zhang, Yang, Fan and Liu, 2018)

Hot air runs through a metre of bare steel duct. From the temperature of its outside, Levenberg-Marquardt
finds the mass flow, the inlet temperature or both (doi 10.3969/j.issn.1672-8785.2018.03.005).

The wall temperatures and the statistical limits to compare with were computed apart from this program, with
CoolProp's air. The readings of the other trials are simulated by our own 1-D model: they test the search and
the ranges, not the physics.
"""

import itertools

import numpy as np
from _verify import ROOT, Demo

from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.driver.operating_point.fit import (
    INLET_TEMPERATURE,
    MASS_FLOW,
    WallModel,
    fit_operating_point,
)
from fem_fouling.driver.operating_point.identification import identify_operating_point
from fem_fouling.physics.inner_film import film_uncertainty
from fem_fouling.physics.surfaces.air import Air
from fem_fouling.readings.sensors import Readings, Sensors

CASE = ROOT / "fem_fouling" / "examples" / "identify" / "case.toml"
FLOWS, INLETS = np.arange(100, 801, 100), np.arange(350, 601, 50)  # kg/h and K
ONE, FORTY = Sensors(np.array([0.5])), Sensors((np.arange(40) + 0.5) / 40)
BOTH = [MASS_FLOW, INLET_TEMPERATURE]
DRAWS = 100

# The wall at the first and the last sensor. Then the least relative deviation that a noise of 0.5 K allows:
# of the flow alone, of the temperature alone, and of the flow when both are unknown.
TABLE = {
    (100, 350): ((324.4, 322.7), (0.0085, 0.0005, 0.25)),
    (800, 350): ((340.6, 340.0), (0.0134, 0.0003, 0.49)),
    (400, 500): ((434.4, 429.9), (0.0027, 0.0003, 0.08)),
    (100, 600): ((433.4, 422.2), (0.0017, 0.0003, 0.04)),
    (800, 600): ((521.2, 516.1), (0.0021, 0.0002, 0.07)),
}

demo = Demo(__file__, __doc__)
random = np.random.default_rng(0)


def duct(flow, inlet, sensors, unknowns=()):
    case, _ = load_pipe_case(
        CASE, {MASS_FLOW: f"{flow} kg/h", INLET_TEMPERATURE: f"{inlet} K"}, unused=["fouling"]
    )
    return WallModel.of(case, sensors, unknowns)


def exact(flow, inlet, sensors):
    model = duct(flow, inlet, sensors)
    return model.read(model.case)


# The forward model meets the table.
walls = {point: exact(*point, FORTY) for point in TABLE}
worst = max(np.abs(walls[point][[0, -1]] - ends).max() for point, (ends, _) in TABLE.items())
demo.at_most("Largest error of the table's ten wall temperatures", limit=0.5, ours=worst, unit="K")

# One exact sensor is enough, anywhere on the source's grid, from a guess a third or three times the truth.
middle = np.array([[exact(flow, inlet, ONE)[0] for flow in FLOWS] for inlet in INLETS])
errors = {MASS_FLOW: [], INLET_TEMPERATURE: []}
for (row, inlet), (column, flow), off in itertools.product(enumerate(INLETS), enumerate(FLOWS), (1 / 3, 3)):
    for key, guess, truth in (
        (MASS_FLOW, (flow * off, inlet), flow / 3600),
        (INLET_TEMPERATURE, (flow, inlet * off), inlet),
    ):
        fit = fit_operating_point(duct(*guess, ONE, [key]), middle[row, [column]], np.array([0.5]))
        errors[key].append(abs(np.exp(fit.point[0]) / truth - 1))
for key, found in errors.items():
    demo.at_most(
        f"One exact sensor, worst of {len(found)} searches: relative error of {key}",
        limit=1e-6,
        ours=max(found),
    )

caption = (
    "Left: the wall at the table's five states, with its values as dots. Right: what one sensor at "
    "mid-length reads. The flatter the curve, the less it says of the flow."
)
with demo.figure("wall", caption) as figure:
    left, right = figure.subplots(1, 2)
    for (flow, inlet), (ends, _) in TABLE.items():
        (line,) = left.plot(FORTY.z, walls[flow, inlet], label=f"{flow} kg/h, {inlet} K")
        left.plot(FORTY.z[[0, -1]], ends, "o", color=line.get_color())
    left.set(xlabel="z [m]", ylabel="Outer wall [K]")
    left.legend(loc=(0.02, 0.17), ncols=2, fontsize=8)
    right.plot(FLOWS, middle.T, label=[f"{inlet} K" for inlet in INLETS])
    right.set(xlabel="Mass flow [kg/h]", ylabel="Outer wall at mid-length [K]")
    right.legend(title="Inlet", loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)

# Under noise, forty sensors scatter no more than statistics demands. Every state sees the same draws.
draws = random.standard_normal((DRAWS, len(FORTY)))


def scatter(point, unknowns, noise):
    """Root mean square of truth / estimate − 1, for the first unknown.

    With both unknown the flow comes from the wall's slope, which goes as its inverse: hence this way up.
    """
    model, sigma = duct(*point, FORTY, unknowns), np.full(len(FORTY), noise)
    found = [fit_operating_point(model, walls[point] + noise * draw, sigma).point[0] for draw in draws]
    return np.sqrt(np.mean(np.expm1(model.first_guess[0] - np.array(found)) ** 2))


trials = {"flow alone": [MASS_FLOW], "temperature alone": [INLET_TEMPERATURE], "flow, both unknown": BOTH}
limits = np.array([limit for _, limit in TABLE.values()]).T
caption = (
    f"Scatter of {DRAWS} estimates (dots) against the statistical limit (dashes). The limits for the "
    "temperature are tabulated to one digit."
)
with demo.figure("scatter", caption) as figure:
    for axes, (name, unknowns), limit in zip(figure.subplots(1, 3), trials.items(), limits, strict=True):
        labels = [f"{flow} kg/h\n{inlet} K" for flow, inlet in TABLE]
        for noise in (0.5,) if unknowns == BOTH else (0.5, 1.0):
            ours, least = np.array([scatter(point, unknowns, noise) for point in TABLE]), limit * noise / 0.5
            demo.at_most(
                f"Scatter over the limit, {name}, σ = {noise} K: worst state",
                limit=1.2,
                ours=max(ours / least),
            )
            (dots,) = axes.plot(labels, 100 * ours, "o", markersize=6, label=f"σ = {noise} K")
            axes.plot(labels, 100 * least, "_", markersize=16, color=dots.get_color())
        axes.set(title=name.capitalize(), ylabel="Relative error [%]", ylim=(0, 1.25 * axes.get_ylim()[1]))
        axes.tick_params(axis="x", labelsize=6.5)
        axes.legend(loc="upper right")


def identified(point, unknowns, temperature):
    readings = Readings(FORTY, temperature + random.normal(0, 0.5, len(FORTY)), np.full(len(FORTY), 0.5))
    return identify_operating_point(duct(*point, FORTY, unknowns), readings)


# A cool duct hardly cools along its length, and then flow and temperature cannot be told apart.
agreed = [
    identified(point, BOTH, walls[point]).separable == (limit[2] < 0.1) for point, (_, limit) in TABLE.items()
]
demo.at_least(
    "States at which the pair is rightly called separable or not", limit=len(TABLE), ours=sum(agreed)
)

# In a real duct the correlations are off too. That limits the flow far more than the noise does.
covered, widths = [], []
for _ in range(2 * DRAWS):
    point = random.choice(FLOWS), random.choice(INLETS)
    real = duct(*point, FORTY)
    inner, outer = np.exp(random.normal(0, [film_uncertainty(real.case.reynolds), Air.uncertainty]))
    found = identified(
        point,
        [MASS_FLOW],
        real.read(real.case.with_values({"closure.inner_film": inner, "closure.outer_film": outer})),
    )
    covered.append(
        [low < np.log(point[0] / 3600) < high for low, high in (found.ranges[0], found.noise_ranges[0])]
    )
    widths.append([np.ptp(found.ranges) / 2, np.ptp(found.noise_ranges) / 2])
whole, noise_only = 100 * np.mean(covered, axis=0)
demo.within(
    "Flows inside the 95 % range, with correlations off at random",
    reference=95,
    ours=whole,
    absolute=4,
    unit="%",
)
demo.say("  Median half-width: {:.0%}, and {:.1%} from noise alone".format(*np.median(widths, axis=0)))
demo.at_most("The same for the range from noise alone", limit=20, ours=noise_only, unit="%")

demo.finish()
