"""The sensors and the pressure taps, as matrices on the unknowns."""

import numpy as np
from scipy import sparse

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.geometry.mesh.domain import Domain
from fem_fouling.geometry.mesh.motion import shares
from fem_fouling.geometry.mesh.probes import locate
from fem_fouling.geometry.pipe import DEPOSIT, FLUID, Layering, PipeShape
from fem_fouling.readings.sensors import Sensors

_ON_FACE = 1e-6  # of the radius


class Thermometers:
    """Sensors in the wall or on the outermost surface move with the mesh.

    Those in the bore, or in an insulation of unknown thickness, stay where they are while the mesh moves
    past them. Collective.
    """

    def __init__(self, domain: Domain, case: PipeCase, sensors: Sensors) -> None:
        self._domain, self._sensors, self._length = domain, sensors, case.pipe.length
        pipe, outermost = case.pipe, case.outermost_radius
        self._radius = np.nan_to_num(sensors.radii, nan=outermost)
        self._stationary = self._radius < pipe.inner_radius * (1 - _ON_FACE)
        if case.inversion.unknown == "insulation":
            self._stationary |= sensors.radii > pipe.outer_radius * (1 + _ON_FACE)
        self._reference = np.interp(self._radius, PipeShape.of(case).outer_radii, domain.radii[DEPOSIT:])
        self._attached = self._probe(~self._stationary, least_region=DEPOSIT + 1)[0]
        self.matrix = self._attached
        self._slopes = sparse.csr_array(self.matrix.shape)
        self._stretch = np.zeros(len(sensors))

    def follow(self, layering: Layering, thickness: Floats) -> None:
        """Find the stationary sensors in the moved mesh, given the thickness at each sensor."""
        if not self._stationary.any():
            return
        radii, moved = self._domain.radii, layering.radii(thickness)
        for i in np.flatnonzero(self._stationary):
            self._reference[i] = np.interp(self._radius[i], moved[i], radii)
            layer = np.searchsorted(moved[i, 1:], self._radius[i])
            # One that the insulation no longer reaches reads its surface.
            self._stretch[i] = np.append(np.diff(radii) / np.diff(moved[i]), 0)[layer]
        values, self._slopes = self._probe(self._stationary, least_region=FLUID)
        self.matrix = self._attached + values

    def read(self, temperature: Floats) -> Floats:
        return np.asarray(self._domain.comm.allreduce(self.matrix @ temperature))

    def drift(self, temperature: Floats) -> Floats:
        """How each reading changes as each interface moves outward and carries the field along."""
        if not self._stationary.any():
            return np.zeros((len(self._sensors), len(self._domain.radii)))
        slope = self._domain.comm.allreduce(self._slopes @ temperature) * self._stretch
        return np.asarray(-slope[:, None] * shares(self._reference, self._domain.radii))

    def _probe(self, chosen: np.ndarray, least_region: int) -> tuple[sparse.csr_array, sparse.csr_array]:
        radius, radii = self._reference[chosen], self._domain.radii
        regions = np.clip(np.searchsorted(radii * (1 + _ON_FACE), radius), least_region, len(radii) - 1)
        offsets, weights = self._sensors.footprint()
        z = np.clip(self._sensors.z[chosen, None] + offsets, 0, self._length).ravel()
        radius, theta, regions = (
            np.repeat(each, len(offsets)) for each in (radius, self._sensors.angles[chosen], regions)
        )
        probes = locate(self._domain, radius, theta, z, regions)
        spread = sparse.csr_array(
            sparse.kron(sparse.eye_array(len(chosen), format="csc")[:, chosen], weights[None])
        )
        return spread @ probes.temperature(), spread @ probes.temperature(slope=True)


def pressure_taps(domain: Domain, length: float) -> Floats:
    """Return weights that give the mean pressure over the bore at z = 0, less that at z = length."""
    points, weights = np.polynomial.legendre.leggauss(12)
    around = 1 if domain.dimension == 2 else 12
    z, radius, theta = (
        axis.ravel()
        for axis in np.meshgrid(
            [0.0, length],
            np.sqrt((points + 1) / 2) * domain.radii[FLUID],
            np.arange(around) * 2 * np.pi / around,
            indexing="ij",
        )
    )
    probes = locate(domain, radius, theta, z, np.full(len(z), FLUID))
    return np.asarray(np.repeat(np.outer([1, -1], weights / 2 / around), around) @ probes.pressure())
