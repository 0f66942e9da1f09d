"""The distributed mesh, with its regions, boundaries and function spaces."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mpi4py import MPI

# isort: split
import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from fem_fouling.arrays import Booleans, Floats, Integers
from fem_fouling.errors import FoulingError
from fem_fouling.geometry.mesh.data import MeshData
from fem_fouling.geometry.mesh.shapes import QUADRATURE_DEGREE, SHAPES
from fem_fouling.geometry.pipe import DEPOSIT, FLUID, Centreline
from fem_fouling.toolchain.jit import compile_form

INLET, OUTLET, OUTSIDE, WETTED = 1, 2, 3, 4  # the last is the deposit's face to the fluid
_QUADRATURE = {"quadrature_degree": QUADRATURE_DEGREE}
_NEAR = 1e-6  # relative


def outer_face(region: int) -> int:
    """Return the tag of a layer's outer face, whether or not another layer covers it."""
    return WETTED + region


@dataclass(frozen=True, eq=False)
class NodalSpace:
    """A function space, and for each of this rank's unknowns the mesh node and the component it sits on."""

    space: fem.FunctionSpace
    node: Integers
    component: Integers
    degrees: tuple[int, ...]  # of each component

    @property
    def owned(self) -> int:
        """This rank's own unknowns come first, then its ghosts."""
        return int(self.space.dofmap.index_map.size_local * self.space.dofmap.index_map_bs)

    def function(self, values: Floats | None = None, name: str = "f") -> fem.Function:
        """A function from values by node, or by node and component."""
        function = fem.Function(self.space, name=name)
        if values is not None:
            function.x.array[:] = values[self.node] if values.ndim == 1 else values[self.node, self.component]
        return function


class Domain:
    """A mesh on all ranks. Collective. `reference` keeps this rank's nodes where they were built."""

    def __init__(
        self,
        comm: MPI.Intracomm,
        make: Callable[[], MeshData],
        centreline: Centreline,
        partitioner: Callable[..., Any] | None = None,
    ) -> None:
        self.comm, self.centreline = comm, centreline
        data, self.radii = _on_first_rank(comm, make)
        self.cell_type, self.dimension = data.cell_type, data.nodes.shape[1]
        coordinates = ufl.Mesh(basix.ufl.element("P", self.cell_type, 2, shape=(self.dimension,)))
        self.mesh = dolfinx.mesh.create_mesh(
            comm, data.cells.astype(np.int64), coordinates, data.nodes, partitioner
        )
        self.cells = self.mesh.geometry.dofmaps[0]
        self.regions = _regions(comm, data.regions, self.mesh.topology.original_cell_index)
        self.reference = self.mesh.geometry.x[:, : self.dimension].copy()
        self.radius, self.angle, self.z = centreline.coordinates(self.reference)
        self.start = comm.allreduce(self.z.min(initial=np.inf), MPI.MIN)
        self.end = comm.allreduce(self.z.max(initial=-np.inf), MPI.MAX)
        self.fluid_cells = np.flatnonzero(self.regions == FLUID).astype(np.int32)
        self._entity_maps: list[dolfinx.mesh.EntityMap] = []
        tags = dolfinx.mesh.meshtags(
            self.mesh, self.dimension, np.arange(len(self.cells), dtype=np.int32), self.regions
        )
        self.dx = ufl.Measure("dx", self.mesh, subdomain_data=tags, metadata=_QUADRATURE)
        self.ds = ufl.Measure("ds", self.mesh, subdomain_data=self._boundaries(), metadata=_QUADRATURE)

    @property
    def in_fluid(self) -> Booleans:
        """Whether each node lies in the fluid or on the deposit's surface."""
        return np.asarray(self.radius < self.radii[FLUID] * (1 + _NEAR))

    @property
    def at_inlet(self) -> Booleans:
        return self._on_plane(self.start) & self.in_fluid

    def at_radius(self, radius: float) -> Booleans:
        return np.asarray(np.abs(self.radius - radius) < _NEAR * self.radii[FLUID])

    @cached_property
    def scalars(self) -> NodalSpace:
        return self.vectors(None)

    def vectors(self, components: int | None) -> NodalSpace:
        """Second-order functions on the whole mesh."""
        shape = None if components is None else (components,)
        space = fem.functionspace(self.mesh, basix.ufl.element("P", self.cell_type, 2, shape=shape))
        node = np.zeros(_local_size(space) // (components or 1), dtype=int)
        node[space.dofmap.list] = self.cells
        count = components or 1
        return NodalSpace(space, np.repeat(node, count), np.tile(np.arange(count), len(node)), (2,) * count)

    @cached_property
    def linear(self) -> NodalSpace:
        """First-order functions on the whole mesh."""
        space = fem.functionspace(self.mesh, ("P", 1))
        node = np.zeros(_local_size(space), dtype=int)
        node[space.dofmap.list] = self.cells[:, : SHAPES[self.cell_type].corners]
        return NodalSpace(space, node, 0 * node, (1,))

    @cached_property
    def flow(self) -> NodalSpace:
        """Taylor-Hood functions in the fluid. The last component is the pressure."""
        fluid, entity_map, *_ = dolfinx.mesh.create_submesh(self.mesh, self.dimension, self.fluid_cells)
        self._entity_maps.append(entity_map)
        velocity = basix.ufl.element("P", self.cell_type, 2, shape=(self.dimension,))
        pressure = basix.ufl.element("P", self.cell_type, 1)
        space = fem.functionspace(fluid, basix.ufl.mixed_element([velocity, pressure]))
        per_cell = self.cells.shape[1]
        local_node = np.append(np.repeat(np.arange(per_cell), self.dimension), np.arange(pressure.dim))
        local_component = np.append(
            np.tile(np.arange(self.dimension), per_cell), [self.dimension] * pressure.dim
        )
        node, component = np.zeros((2, _local_size(space)), dtype=int)
        node[space.dofmap.list] = self.cells[self.fluid_cells][:, local_node]
        component[space.dofmap.list] = local_component
        return NodalSpace(space, node, component, (*(2,) * self.dimension, 1))

    def compile(self, form: ufl.Form) -> fem.Form[Any]:
        return compile_form(form, entity_maps=self._entity_maps)

    def integrate(self, functional: fem.Form[Any]) -> float:
        return self.total(fem.assemble_scalar(functional))

    def total(self, share: Any) -> float:
        """The sum of a number over the ranks."""
        return float(self.comm.allreduce(float(share)))  # a NumPy scalar takes ten times as long to pickle

    def _on_plane(self, z: float) -> Booleans:
        return np.asarray(np.abs(self.z - z) < _NEAR * self.radii[FLUID])

    def _boundaries(self) -> list[tuple[int, Integers]]:
        """Each face is seen from the cells of one region, so a face between ranks needs no ghosts."""
        faces = {
            INLET: (FLUID, self._on_plane(self.start)),
            OUTLET: (FLUID, self._on_plane(self.end)),
            OUTSIDE: (len(self.radii) - 1, self.at_radius(self.radii[-1])),
            WETTED: (DEPOSIT, self.at_radius(self.radii[FLUID])),
        }
        for region in range(DEPOSIT + 1, len(self.radii)):
            faces[outer_face(region)] = region, self.at_radius(self.radii[region])
        sides = self.cells[:, SHAPES[self.cell_type].facets]
        return [
            (
                tag,
                np.argwhere(where[sides].all(axis=-1) & (self.regions == region)[:, None])
                .astype(np.int32)
                .ravel(),
            )
            for tag, (region, where) in faces.items()
        ]


def _local_size(space: fem.FunctionSpace) -> int:
    index_map = space.dofmap.index_map
    return int((index_map.size_local + index_map.num_ghosts) * space.dofmap.index_map_bs)


def _on_first_rank(comm: MPI.Intracomm, make: Callable[[], MeshData]) -> tuple[MeshData, Floats]:
    """The whole mesh on rank 0 and an empty one elsewhere, with the regions' radii."""
    message: Any = None
    if comm.rank == 0:
        try:
            data = make()
            message = MeshData(data.cell_type, data.nodes[:0], data.cells[:0], data.regions[:0]), data.radii
        except FoulingError as error:
            message = error
    message = comm.bcast(message)
    if isinstance(message, FoulingError):
        raise message
    return (data if comm.rank == 0 else message[0]), message[1]


def _regions(comm: MPI.Intracomm, all_regions: Integers, original_cells: Integers) -> Integers:
    """The region of each of this rank's cells, looked up by rank 0."""
    asked = comm.gather(np.asarray(original_cells))
    return np.asarray(comm.scatter(asked and [all_regions[cells] for cells in asked]), dtype=np.int32)
