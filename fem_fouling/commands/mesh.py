"""`mesh`: write the mesh of a case."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from fem_fouling.case.pipe.file import load_pipe_case, resolved_inputs
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.commands.api.command import command
from fem_fouling.commands.api.sources import CaseSource, DataSource, case_path, data_path
from fem_fouling.driver.meshes import check_capacity
from fem_fouling.driver.setup import first_guess, nominal_setup
from fem_fouling.geometry.pipe import PipeShape
from fem_fouling.instruments import read
from fem_fouling.paths import StrPath
from fem_fouling.readings.profile_file import load_profile
from fem_fouling.readings.sensors import Sensors
from fem_fouling.report.core.output import check_writable, staging, write_together
from fem_fouling.results.pipe.mesh import MeshResult
from fem_fouling.toolchain.backend import require_dolfinx

_UNUSED = (
    "fluid",
    "outside",
    "fouling",
    "fouling.conductivity",
    "pipe.conductivity",
    "insulation.conductivity",
)


@command
def mesh(
    case: CaseSource,
    *,
    output: StrPath,
    profile: DataSource | None = None,
    overrides: Mapping[str, object] | None = None,
) -> MeshResult:
    """Write the mesh that `invert` would start from, or the one moved to a profile.

    Args:
        case: The path of a case file, or a mapping of its tables.
        output: The file. Its ending chooses the format: .msh, or any other that meshio writes.
        profile: The deposit: a path, a DataFrame, or a mapping from headings to arrays; or the `profile` of
            a result. By default, the case's first guess.
        overrides: Changes to the case for this call, as a mapping from "table.key" to a value. None removes
            a key.

    Returns:
        The file's path, and the size of the mesh.

    Raises:
        InputError: If the case, a data file or an argument cannot be used.
        InstallationError: If DOLFINx, Gmsh, the compiler, memory or disk space is lacking.
    """
    case, profile = case_path(case), data_path(profile, "profile")
    pipe, table = load_pipe_case(case, overrides, unused=_UNUSED)
    # A transient case can be given this mesh too, so it needs no log.
    instrument, is_own, warnings = read.steady_so_far(pipe.with_values({"model.time": "steady"}), table)
    if not is_own:
        instrument = instrument.at(instrument.case, Sensors(np.array([0.0, pipe.pipe.length])))
    layer = load_profile(profile, pipe) if profile else Profile.uniform(first_guess(pipe), pipe.pipe.length)
    setup, path = nominal_setup(instrument, layer), Path(output)
    check_capacity(setup)
    require_dolfinx()
    from fem_fouling.geometry.files.mesh_export import write_mesh
    from fem_fouling.geometry.mesh.data import REGIONS
    from fem_fouling.geometry.mesh.motion import moved_nodes
    from fem_fouling.models.conjugate.direct import mesh_of

    data = mesh_of(setup)
    data = replace(data, nodes=moved_nodes(data, PipeShape.of(pipe), layer))
    with staging(path.parent) as folder:
        losses = write_mesh(path, data, folder)
        files = {file.name: file.read_bytes() for file in folder.iterdir()}  # some formats come as several
    inputs = [case, profile, pipe.model.mesh, table.file, *(view.file for view in table.views)]
    check_writable(path.parent, outputs=files, inputs=[Path(file) for file in inputs if file])
    write_together(path.parent, files)
    counts = {REGIONS[region - 1]: int(np.sum(data.regions == region)) for region in np.unique(data.regions)}
    return MeshResult(
        warnings=(*warnings, *losses),
        inputs=resolved_inputs(pipe),
        path=path,
        cell_type=data.cell_type,
        nodes=len(data.nodes),
        cells=counts,
    )
