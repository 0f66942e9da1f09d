"""CoolProp, loaded late and in a sixth of its usual time."""

import functools
import os
import sys
from typing import Any

# Its fitted saturation curves of every fluid take 2.5 s to load. Without them it iterates to the same values.
_SKIP_CURVES = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
_STDOUT = 1


@functools.cache
def load_coolprop() -> Any:
    """Return the module CoolProp.CoolProp. A program that has imported it already keeps it as it is."""
    if "CoolProp" not in sys.modules:
        _import_without_curves()
    from CoolProp import CoolProp

    return CoolProp


def _import_without_curves() -> None:
    """Import CoolProp with standard output closed, as its C++ announces there that curves are skipped."""
    was_set = _SKIP_CURVES in os.environ
    os.environ.setdefault(_SKIP_CURVES, "1")
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        terminal = os.dup(_STDOUT)
        os.dup2(nowhere.fileno(), _STDOUT)
        try:
            import CoolProp  # noqa: F401
        finally:
            os.dup2(terminal, _STDOUT)
            os.close(terminal)
            if not was_set:
                del os.environ[_SKIP_CURVES]
