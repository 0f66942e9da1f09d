"""What a deposit costs against the clean pipe, from the finite-element fields."""

from dataclasses import astuple, replace
from typing import TYPE_CHECKING

from fem_fouling.case.pipe.inputs import PipeCase
from fem_fouling.case.pipe.profile import Profile
from fem_fouling.driver.pipe.hierarchy import Progress, pipe_model
from fem_fouling.driver.pipe.setup import set_up, usual_sensors
from fem_fouling.driver.pipe.solved import model_warnings
from fem_fouling.results.pipe.cost import Cost, Operation

if TYPE_CHECKING:
    from fem_fouling.models.conjugate.model import PipeModel


def field_cost(case: PipeCase, profile: Profile, progress: Progress = None) -> tuple[Cost, tuple[str, ...]]:
    """With the model's warnings. Call it inside a collective function."""
    case = case.with_values({"inversion.unknown": "fouling"})
    setup = set_up(case, usual_sensors(case), profile=profile)
    with pipe_model(setup, progress, derivatives=False) as model:
        model.impose(Profile.uniform(0.0, case.pipe.length))
        clean = operation(model)
        model.impose(profile)
        return cost(clean, operation(model)), tuple(model_warnings(setup, model, profile, 0.0, None))


def operation(model: "PipeModel") -> Operation:
    """Of the model's last solve."""
    balance = model.balance()
    return Operation(
        heat_loss_W=balance.heat_loss,
        pressure_drop_Pa=balance.pressure_drop,
        pumping_power_W=balance.pumping_power,
        convection_W_per_K=balance.fluid_entropy,
        friction_W_per_K=balance.friction_entropy,
        deposit_W_per_K=balance.deposit_entropy,
    )


def cost(clean: Operation, fouled: Operation) -> Cost:
    def entropy(of: Operation) -> float:
        return of.convection_W_per_K + of.friction_W_per_K + of.deposit_W_per_K

    clean = replace(clean, deposit_W_per_K=0.0)  # what the layer that stands for none makes
    return Cost(clean, fouled, entropy(fouled) / entropy(clean) - 1)


def rescaled(value: Operation, coarse: Operation, fine: Operation) -> Operation:
    """A value from the coarse mesh, corrected as the fine mesh corrects another."""
    triples = zip(astuple(value), astuple(coarse), astuple(fine), strict=True)
    return Operation(*(own * new / old if old else own for own, old, new in triples))
