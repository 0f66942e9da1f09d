"""A Gmsh session that prints nothing, and restores the caller's Gmsh state when it ends."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from fem_fouling.environment import variable
from fem_fouling.errors import InstallationError

DEBIAN_PACKAGES = "libgl1 libglu1-mesa libgomp1 libxcursor1 libxft2 libxinerama1"
_FEDORA_PACKAGES = "libglvnd-glx mesa-libGLU libgomp libXcursor libXft libXinerama"


@contextmanager
def gmsh_session(options: Mapping[str, float] | None = None) -> Iterator[Any]:
    """Yield the gmsh module, initialised and silent, with an empty current model and these options set.

    A session that the caller already has open gets its models, and these options, back afterwards.
    """
    gmsh = _load()
    with ExitStack() as undo:
        if gmsh.isInitialized():
            undo.callback(_restore_models, gmsh, gmsh.model.list(), gmsh.model.getCurrent())
        else:
            # Gmsh's window toolkit would write ~/.fltk. "Interruptible" would reset SIGINT for good.
            with variable("HOME", os.devnull):
                gmsh.initialize(readConfigFiles=False, interruptible=False)
            undo.callback(gmsh.finalize)
        for name, value in {"General.Terminal": 0, **(options or {})}.items():
            undo.callback(gmsh.option.setNumber, name, gmsh.option.getNumber(name))
            gmsh.option.setNumber(name, value)
        gmsh.model.add("fem_fouling")
        yield gmsh


def _load() -> Any:
    try:
        import gmsh
    except ImportError as error:
        raise InstallationError("this command needs Gmsh. Install it with: pip install gmsh") from error
    except OSError as error:
        raise InstallationError(
            f"Gmsh needs system libraries that are missing ({error}). On Debian or Ubuntu, run: "
            f"sudo apt-get install {DEBIAN_PACKAGES}. On Fedora or RHEL: sudo dnf install {_FEDORA_PACKAGES}"
        ) from error
    return gmsh


def _restore_models(gmsh: Any, names: list[str], current: str) -> None:
    for name in reversed(gmsh.model.list()[len(names) :]):
        gmsh.model.setCurrent(name)
        gmsh.model.remove()
    gmsh.model.setCurrent(current)
