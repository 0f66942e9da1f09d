"""Does `plan` keep its promises?

`plan` works on the linearised problem, before there are any readings. Here its two promises meet real
inversions, of readings simulated on a mesh with twice the cells in each direction.

First, the sensors that it places should give a band no wider than as many evenly spaced ones, over deposits
that it knows nothing of. Second, its detection limit is the height of a Gaussian patch that is found 95 times
in 100 at the worst place. So such a patch is laid there, and inverted under fresh noise again and again; and
then one of half the height. A count of 100 trials scatters by 2 about 95.
"""

import numpy as np
from _pipes import LAMINAR, bump, evenly, write_case, write_profile, write_readings
from _verify import Demo

import fem_fouling
from fem_fouling.driver.posteriors.detection import PATCH_LENGTH
from fem_fouling.inference.design.detection import POWER

SENSORS, DEPOSITS, TRIALS, NOISE = 12, 24, 100, 0.1
PIPE = LAMINAR | {"model.flow": "developed", "readings.noise": NOISE}
LENGTH = PIPE["pipe.length"]
z = np.linspace(0, LENGTH, 301)
demo = Demo(__file__, __doc__)
random = np.random.default_rng(4)


def exact_readings(folder, sensors, thickness):
    case, profile = write_case(folder, PIPE, sensors), write_profile(folder, z, thickness)
    return fem_fouling.simulate(case, profile=profile, overrides={"model.refinement": 2}).readings.temperature


def inverted(folder, sensors, temperatures):
    return fem_fouling.invert(folder / "case.toml", readings=write_readings(folder, sensors, temperatures))


def random_deposit():
    heights, centres, widths = random.uniform([[2e-4], [0], [0.08]], [[1e-3], [1], [0.2]], (3, 3))
    return 3e-4 + heights @ bump(z / LENGTH, centres[:, None], widths[:, None])


def half_widths(folder, layouts):
    """Along the pipe, for each layout of sensors, under one deposit and one draw of the noise."""
    exact = exact_readings(folder, np.concatenate(layouts), random_deposit()).reshape(len(layouts), -1)
    readings = exact + random.normal(0, NOISE, SENSORS)
    profiles = [inverted(folder, *each).profile for each in zip(layouts, readings, strict=True)]
    return [np.interp(z, each.z, (each.upper - each.lower)[:, 0] / 2) for each in profiles]


def share_found(folder, sensors, thickness, trials):
    exact = exact_readings(folder, sensors, thickness)
    verdicts = [inverted(folder, sensors, random.normal(exact, NOISE)).verdict for _ in range(trials)]
    return 100 * np.isin(verdicts, ("fouled", "over_limit")).mean()


with demo.scratch() as folder:
    plan = fem_fouling.plan(write_case(folder, PIPE, SENSORS), sensors=SENSORS)
    layouts = {"placed by plan": plan.proposed.z, "evenly spaced": evenly(SENSORS, LENGTH)}
    bands = 1e3 * np.mean([half_widths(folder, list(layouts.values())) for _ in range(DEPOSITS)], axis=0)
    claim = f"Mean half-width over {DEPOSITS} deposits: the planned sensors against even ones"
    demo.at_most(claim, limit=bands[1].mean(), ours=bands[0].mean(), unit="mm")

    # The detection limit is that of the case's own sensors, which are the even ones.
    worst = plan.detectable.z[plan.detectable.thickness.argmax()]
    limit = plan.detectable.thickness.max()  # of a patch; that of an even layer may be higher
    patch = limit * bump(z, worst, PATCH_LENGTH * LENGTH)
    demo.say(f"  The limit is {1e6 * limit:.1f} µm, at z = {1e3 * worst:.0f} mm")
    found = share_found(folder, layouts["evenly spaced"], patch, TRIALS)
    demo.within(
        "Patches found at the detection limit", reference=100 * POWER, ours=found, absolute=5, unit="%"
    )
    half = share_found(folder, layouts["evenly spaced"], patch / 2, TRIALS // 2)
    demo.at_most("Patches found at half of it", limit=50, ours=half, unit="%")

with demo.figure(
    "bands", "The band of real inversions, averaged over the deposits. Ticks mark the sensors."
) as figure:
    axes = figure.subplots()
    for row, (name, sensors) in enumerate(layouts.items()):
        axes.plot(1e3 * z, bands[row], color=f"C{row}", label=name)
        axes.plot(
            1e3 * sensors,
            np.full(SENSORS, (0.07 - 0.04 * row) * bands.max()),
            "|",
            color=f"C{row}",
            ms=8,
            mew=2,
        )
    axes.set(xlabel="z [mm]", ylabel="half-width [mm]", ylim=(0, None))
    axes.legend()

with demo.figure(
    "detection", "The thinnest patch that plan expects to show at each place, and the two that were tried."
) as figure:
    axes = figure.subplots()
    axes.plot(1e3 * plan.detectable.z, 1e6 * plan.detectable.thickness, "o-", label="detection limit")
    axes.plot(1e3 * z, 1e6 * patch, label=f"found in {found:.0f} %")
    axes.plot(1e3 * z, 1e6 * patch / 2, label=f"found in {half:.0f} %")
    axes.set(xlabel="z [mm]", ylabel="thickness [µm]")
    axes.legend()
demo.finish()
