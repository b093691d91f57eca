"""The compiled C node, built for each node of masked sums that asks for it."""

from firmware_sim.compiled.chip import Chip
from firmware_sim.compiled.chip.sums import SumsChip, sums_image
from firmware_sim.compiled.sums import SumsPlan
from firmware_sim.hardware.learning import counted_build
from pdsgd.emulation.deployment import Deployment
from pdsgd.methods.sums.arrivals import ArrivingRows
from pdsgd.methods.sums.problem import rows_of
from pdsgd_core.arrays import Floats
from pdsgd_core.own_model import Blend
from pdsgd_core.sums.folds import Folds
from pdsgd_core.sums.node import SumNode
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.running import RunningMoments


def build_chip(deployment: Deployment, node: SumNode, batch_rows: int | None) -> Chip:
    """The Python node then only mirrors its chip. `batch_rows`: if rows keep coming."""
    from firmware_sim.compiled.machine import Machine  # which needs the `firmware` extra

    method, number = deployment.method, node.wiring.number
    plan = SumsPlan(
        run_id=deployment.link_keys.run_id,
        roster=node.roster,
        wiring=node.wiring,
        rules=deployment.pace.rules,
        rounds=method.scenario.rounds,
        topics=deployment.site.topics,
        rows=None if batch_rows else rows_of(method.learning, number),
        batch_rows=batch_rows,
    )
    board = deployment.site.devices[number].board
    chip = SumsChip(Machine(sums_image(plan, counted_build(board))), plan, board, node)
    if isinstance(node.source, ArrivingRows):
        node.source.running = _MomentsOnChip(node.roster, chip)
        node.source.blend = lambda _folds, shared, _spreads: chip.own_model or Blend(shared, 0.0)
    return chip


class _MomentsOnChip(RunningMoments):
    """The chip gets every reading. The folds here follow its own, for scoring the shared model."""

    def __init__(self, roster: Roster, chip: SumsChip) -> None:
        super().__init__(roster)
        self._chip = chip

    def add(self, features: Floats, targets: Floats, model: Floats) -> None:
        self._follow_chip()
        super().add(features, targets, model)
        self._chip.add_readings(features, targets)

    @property
    def folds(self) -> Folds | None:
        self._follow_chip()
        return super().folds

    def _follow_chip(self) -> None:
        if not self._chip.waiting_rows:
            self.take([])
