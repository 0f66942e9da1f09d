"""CoolProp's state object for each substance, made once and released before the interpreter ends."""

import atexit
import functools
from typing import Any

from fem_fouling.case.fluids.coolprop_loader import load_coolprop
from fem_fouling.case.fluids.crude import CrudeOil
from fem_fouling.case.fluids.names import FluidError, Substance

_states: dict[Substance, Any] = {}
atexit.register(_states.clear)


class State:
    """Forwards to the AbstractState of a substance, without holding a reference to it.

    CoolProp prints a page about any state that is alive at exit, and a traceback or a reference cycle would
    keep a direct reference alive.
    """

    def __init__(self, fluid: Substance) -> None:
        if fluid not in _states:
            _create(fluid)
        self._fluid = fluid

    def __getattr__(self, method: str) -> Any:
        return functools.partial(_call, self._fluid, method)


@functools.cache
def critical_point(fluid: Substance) -> tuple[float, float]:
    """Return the critical temperature [K] and pressure [Pa], cached as a mixture's takes a search."""
    state = State(fluid)
    return state.T_critical(), state.p_critical()


def _call(fluid: Substance, method: str, *arguments: object) -> Any:
    return getattr(_states[fluid], method)(*arguments)


def _create(fluid: Substance) -> None:
    if fluid.api_gravity is not None:
        _states[fluid] = CrudeOil(fluid.api_gravity)
        return
    coolprop = load_coolprop()
    try:
        _states[fluid] = coolprop.AbstractState(fluid.backend.replace("GAS", "HEOS"), fluid.name)
    except ValueError:
        raise FluidError(f"CoolProp lacks the data to mix {fluid.name.removesuffix('.mix')}") from None
    if fluid.backend == "GAS":
        _call(fluid, "specify_phase", coolprop.iphase_gas)
    if fluid.fraction is None:
        return
    low, high = (_call(fluid, "keyed_output", k) for k in (coolprop.ifraction_min, coolprop.ifraction_max))
    if not low <= fluid.fraction <= high:
        del _states[fluid]
        raise FluidError(f"this mixture is known from {low:.0%} to {high:.0%}, not at {fluid.fraction:.0%}")
    _call(fluid, "set_volu_fractions" if fluid.by_volume else "set_mass_fractions", [fluid.fraction])
