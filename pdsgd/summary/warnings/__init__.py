"""Warnings that only a finished run can give, a topic to a file."""

from pdsgd.emulation.outcome import Emulation
from pdsgd.records.emulated import EmulatedFigures
from pdsgd.summary.warnings.contention import on_contention
from pdsgd.summary.warnings.fair_use import on_fair_use
from pdsgd.summary.warnings.flash import on_flash
from pdsgd.summary.warnings.hardware import (
    on_empty_batteries,
    on_hardware,
    on_passing_faults,
    on_regulator,
)
from pdsgd.summary.warnings.learning import on_learning
from pdsgd.summary.warnings.network import on_network
from pdsgd.summary.warnings.old_format import on_old_format
from pdsgd.summary.warnings.pace import on_pace, on_schedule
from pdsgd.summary.warnings.parents import on_crowding, on_full_parents
from pdsgd.summary.warnings.qos import on_lost_acknowledgements
from pdsgd.summary.warnings.sleep import on_sleep, on_tls
from pdsgd.summary.warnings.stack_limits import on_stack_limits
from pdsgd.summary.warnings.survivors import on_survivors
from pdsgd.summary.warnings.windows import on_windows
from pdsgd_core.errors import Notice

__all__ = ["advise", "on_equipment", "on_learning"]


def on_equipment(run: Emulation, summary: EmulatedFigures) -> list[Notice]:
    """Those that hold wherever the costs are quoted, as they are in live and hybrid runs."""
    of_the_board = [
        *on_hardware(run),
        *on_regulator(run, summary),
        *on_schedule(run),
        *on_flash(run, summary),
    ]
    if not run.method.uses_radio:
        return of_the_board
    return [
        *of_the_board,
        *on_sleep(run, summary["progress"]["completed_share"] == 1),
        *on_tls(run),
        *on_stack_limits(run),
        *on_crowding(run),
        *on_lost_acknowledgements(run),
        *on_fair_use(run),
    ]


def advise(run: Emulation, summary: EmulatedFigures) -> list[Notice]:
    return [
        *on_equipment(run, summary),
        *on_empty_batteries(run, summary),
        *on_passing_faults(run, summary),
        *on_old_format(run),
        *on_pace(run, summary),
        *on_network(run, summary),
        *on_contention(run, summary),
        *on_full_parents(run, summary),
        *on_windows(run),
        *on_learning(run.method, summary, summary["messages"]),
        *(on_survivors(summary, len(run.history.states)) if run.method.is_iterative else ()),
        *run.method.on_outcome(run, summary["survivors"]),
    ]
