"""What is read from the temperature field of one moment: balances, extremes, and files for ParaView."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.errors import InstallationError
from fem_fouling.geometry.files import vtk_files
from fem_fouling.geometry.mesh.data import DEPOSIT, FLUID, MeshData
from fem_fouling.geometry.mesh.motion import Layering
from fem_fouling.models.bore import Bore
from fem_fouling.models.conjugate.transient.response import StepResponse
from fem_fouling.models.conjugate.transient.terms import Role


@dataclass(frozen=True)
class Start:
    """The steady state before the drives change. In SI units, over 0..length."""

    pressure_drop: float
    heat_loss: float
    outlet_temperature: float
    imbalance: (
        float  # of energy in the steady state with every drive at one, relative to what the drives bring
    )


@dataclass(frozen=True, eq=False)
class Fields:
    """Of the last solve. A moment is given by its weights, by drive and snapshot. Collective."""

    response: StepResponse
    bore: Bore
    case: PipeCase
    thickness: Floats  # at the bore's sample points

    def start(self, weights: Floats) -> Start:
        terms, system, case = self.response.terms, self.response.system, self.case
        given, field = system.given, self.response.field(weights)
        driven = np.zeros_like(weights)
        driven[:, 0] = 1
        steady = self.response.field(driven, surface=0.0)
        brought = sum(system.load(role).sum() for role in self.response.drives)
        surface = next(term.integral for term in terms.all if term.role == Role.SURFACE)
        left = (
            given.outer_film * (surface.matrix @ steady).sum() + given.capacity_rate * terms.outlet @ steady
        )
        return Start(
            pressure_drop=float(
                self.bore.pressure(case, self.bore.area(Layering.of(case), self.thickness))[0]
            ),
            heat_loss=float(
                (terms.watched_surface.matrix @ (given.outer_film * field - given.surface_flux)).sum()
            ),
            outlet_temperature=case.fluid.inlet_temperature + float(terms.outlet @ field),
            imbalance=abs(float(left / brought) - 1),
        )

    def extremes(self, weights: Floats) -> Floats:
        """The least and greatest temperature of the deposit's wetted face, then of its other face."""
        domain, temperature = self.response.domain, self._by_node(weights)
        faces = [temperature[domain.at_radius(domain.radii[region])] for region in (FLUID, DEPOSIT)]
        return np.array([extreme(face) for face in faces for extreme in (np.min, np.max)])

    def write(self, weights: Floats, folder: Path, writes: bool) -> None:
        """fields.pvd, by the rank that `writes`. A turbulent fluid shows its bulk temperature."""
        domain, by_node = self.response.domain, {"temperature": self._by_node(weights)}
        if not writes:
            return
        nodes = domain.mesh.geometry.x[:, : domain.dimension]
        mesh = MeshData(domain.cell_type, nodes, domain.cells, domain.regions)
        files = {
            "fields_0.vtu": vtk_files.piece(mesh, by_node),
            "fields.pvtu": vtk_files.index(mesh, by_node, ["fields_0.vtu"]),
            "fields.pvd": vtk_files.collection("fields.pvtu"),
        }
        try:
            for name, text in files.items():
                (folder / name).write_text(text, encoding="ascii")
        except OSError as error:
            raise InstallationError(
                f"cannot write the fields in {folder.parent}: {error.strerror}"
            ) from error

    def _by_node(self, weights: Floats) -> Floats:
        domain = self.response.domain
        temperature = np.zeros(len(domain.z))
        temperature[domain.scalars.node] = self.response.terms.view @ self.response.field(weights)
        return temperature + self.case.fluid.inlet_temperature
