"""The numbers behind the 3-D view that turns in the browser. assets/solid_view.js draws them."""

import numpy as np

from fem_fouling.arrays import Booleans
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.report.core.page import Block
from fem_fouling.report.pipe.charts.axes import THICKNESS_COLOURS
from fem_fouling.results.pipe.base import layer_name, place, thickest
from fem_fouling.units.words import thickness_text

_STATIONS, _ANGLES = 91, 72
_LONGEST = 9.0  # outer radii; a longer pipe is drawn shortened
_VISIBLE = 0.2  # of the bore's radius; a much thinner layer is drawn thicker


def solid_view(case: PipeCase, profile: Profile, seen: Booleans | None = None) -> Block:
    """A deposit in the lower half of the pipe, cut open; or insulation around the whole of it."""
    from matplotlib import colormaps

    assert profile.theta is not None
    pipe, inside = case.pipe, layer_name(case) == "deposit"
    z, theta = np.meshgrid(
        np.linspace(0, pipe.length, _STATIONS), np.arange(_ANGLES) * 2 * np.pi / _ANGLES, indexing="ij"
    )
    thickness = np.nan_to_num(profile.at(z.ravel(), theta.ravel())).reshape(z.shape)
    sight = np.ones_like(profile.thickness) if seen is None else seen.astype(float)
    unseen = Profile(profile.z, profile.theta, sight).at(z.ravel(), theta.ravel()).reshape(z.shape) < 0.5
    greatest = max(float(thickness.max()), 1e-5)
    stretch = max(
        factor for factor in (1, 2, 5, 10) if factor == 1 or factor * greatest < _VISIBLE * pipe.inner_radius
    )
    reach = pipe.outer_radius + (0 if inside else stretch * greatest)
    scene = {
        "inside": inside,
        "length": min(pipe.length / reach, _LONGEST),
        "bore": pipe.inner_radius / reach,
        "wall": pipe.outer_radius / reach,
        "depth": stretch * greatest / reach,
        "level": np.round(thickness / greatest, 3).tolist(),
        "unseen": unseen.astype(int).tolist(),
        "roll": float(profile.theta[thickest(profile)[1]]),
        "colours": np.round(255 * colormaps[THICKNESS_COLOURS](np.linspace(0, 1, 33))[:, :3]).tolist(),
        "ends": ["z = 0", place(pipe.length, None)],
        "greatest": thickness_text(greatest),
    }
    notes = [
        f"The pipe{' cut open' if inside else ''}, with the {layer_name(case)} coloured by thickness.",
        "Drag, or use the arrow keys: sideways turns the pipe, up and down rolls it about its axis.",
    ]
    if unseen.any():
        notes.append("Pale blue areas are hardly seen by the sensors.")
    if stretch > 1:
        notes.append(f"Thickness is drawn {stretch} times too large.")
    if pipe.length / reach > 1.25 * _LONGEST:
        notes.append("The pipe is drawn shortened.")
    description = f"3-D view of the {layer_name(case)}, up to {thickness_text(greatest)} thick"
    return Block("solid_view", {"scene": scene, "description": description, "caption": " ".join(notes)})
