"""What a live run would cost on its hardware. A host cannot measure that, so it is emulated."""

from dataclasses import dataclass

from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.rounds import emulate
from pdsgd.emulation.samples import SAMPLE_ROUNDS, modelled_sample


@dataclass(frozen=True)
class Budget:
    """What the model says of a node's energy."""

    round_energy_j: float
    battery_j: float | None  # after set-up; None on mains


def modelled_budgets(deployment: Deployment) -> list[Budget]:
    run = emulate(modelled_sample(deployment, SAMPLE_ROUNDS))
    budgets = []
    for node, spec in enumerate(deployment.site.devices):
        left_j = spec.charge_j - deployment.set_up.energy_j[node]
        round_j = run.emulator.spent_j[node] / max(1, len(run.history))
        budgets.append(Budget(round_j, None if spec.battery.is_mains else left_j))
    return budgets
