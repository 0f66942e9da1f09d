"""A pipe as a centreline and a list of layers around it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import Fouling, Insulation, Pipe, PipeCase

FLUID, DEPOSIT = 1, 2  # the numbers of the first two regions; the other layers follow in order
FLOOR = 2e-6  # of the bore radius: the layer that stands for none, as a mesh cannot lose a region


@dataclass(frozen=True)
class Centreline:
    """The pipe's axis, which is straight, and the coordinates (radius, theta, z) about it.

    Points are (r, z) in an axisymmetric model, and (x, y, z) in 3-D.
    """

    start: float  # z of the inlet, before any upstream length
    length: float  # z at the end of the section that is studied

    def coordinates(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        return radius_of(points), angle_of(points), points[..., -1]

    def outward(self, theta: Floats, dimension: int) -> Floats:
        """Return the unit vectors away from the axis, without their axial component."""
        return np.column_stack([np.cos(theta), np.sin(theta)])[:, : dimension - 1]

    def points(self, radius: Floats, theta: Floats, z: Floats, dimension: int) -> Floats:
        return np.column_stack([self.outward(theta, dimension) * radius[:, None], z])


@dataclass(frozen=True)
class Layer:
    name: str
    solid: Fouling | Pipe | Insulation  # the table of the case that describes it
    inner_radius: float
    outer_radius: float

    @property
    def capacity(self) -> float:
        """The heat that it stores [J/(m³ K)]; zero in a steady case."""
        return (self.solid.density or 0.0) * (self.solid.heat_capacity or 0.0)


@dataclass(frozen=True)
class PipeShape:
    """The layers run outward from the deposit, which is the even one that the case states, if any."""

    centreline: Centreline
    layers: tuple[Layer, ...]
    unknown: str = "deposit"  # the layer whose thickness is sought

    @classmethod
    def of(cls, case: PipeCase) -> Self:
        pipe = case.pipe
        layers = [
            Layer(
                "deposit",
                case.fouling,
                pipe.inner_radius - (case.fouling.thickness or 0.0),
                pipe.inner_radius,
            ),
            Layer("wall", pipe, pipe.inner_radius, pipe.outer_radius),
        ]
        if case.insulation:
            layers.append(Layer("insulation", case.insulation, pipe.outer_radius, case.outermost_radius))
        unknown = "insulation" if case.inversion.unknown == "insulation" else "deposit"
        return cls(Centreline(-pipe.upstream_length, pipe.length), tuple(layers), unknown)

    def region(self, name: str) -> int:
        """Return the number that the cells of this layer have in a mesh."""
        return DEPOSIT + [layer.name for layer in self.layers].index(name)

    def layer(self, name: str) -> Layer:
        return self.layers[self.region(name) - DEPOSIT]

    @property
    def outer_radii(self) -> Floats:
        return np.array([layer.outer_radius for layer in self.layers])

    @cached_property
    def motion(self) -> "Layering":
        """How the interfaces follow the unknown thickness: a deposit grows inward, lagging outward."""
        floor, region = FLOOR * self.layers[0].outer_radius, self.region(self.unknown)
        fixed = np.array([0, self.layers[0].inner_radius - floor, *self.outer_radii])
        growth = np.zeros(len(fixed))
        if region == DEPOSIT:
            fixed[FLUID], growth[FLUID] = fixed[DEPOSIT] - floor, -1
        else:
            fixed[region], growth[region] = fixed[region - 1] + floor, 1
        return Layering(fixed, growth)


@dataclass(frozen=True, eq=False)
class Layering:
    """The radii of the axis and of each region's outer face, as `fixed + growth * thickness`."""

    fixed: Floats
    growth: Floats

    def radii(self, thickness: Floats) -> Floats:
        """Return a row of radii for each thickness."""
        return self.fixed + np.outer(thickness, self.growth)


def radius_of(points: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points[..., :-1], axis=-1))


def angle_of(points: Floats) -> Floats:
    if points.shape[-1] == 2:
        return np.zeros(points.shape[:-1])
    return np.asarray(np.arctan2(points[..., 1], points[..., 0]))
