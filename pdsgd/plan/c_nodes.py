"""Which nodes run the compiled C node, and whether they can."""

from collections.abc import Callable, Iterator

from firmware_sim.compiled.chip import emulated_core
from firmware_sim.compiled.cross import missing_tools
from firmware_sim.hardware import Board
from firmware_sim.hardware.toolchain import OWN_LIBRARY
from pdsgd.plan.experiment import Experiment
from pdsgd.readers.names import as_key, listing
from pdsgd.scenario.keys.hardware import NodeHardware
from pdsgd.scenario.loading import naming_origin
from pdsgd_core.errors import InputError, Notice


def firmware_nodes(experiment: Experiment) -> list[int]:
    own, node_ids = experiment.scenario.hardware.node, experiment.learning.graph.node_ids
    return [index for index, node in enumerate(node_ids) if node in own and own[node].firmware]


def firmware_library(own: NodeHardware, board: Board, place: str) -> str:
    """The C node brings its own arithmetic, whatever the other nodes use."""
    if not emulated_core(board):
        raise InputError(
            f"{place}.firmware is true, but only Cortex-M cores are emulated, and {board.name} has"
            f' {board.core}. Set {place}.board to one such as "nrf52840", or remove firmware.'
        )
    if own.library and own.library.casefold() != OWN_LIBRARY:
        raise InputError(
            f"{place}.firmware is true, but the C node has its own arithmetic, and cannot use"
            f" {own.library}. Remove {place}.library."
        )
    return OWN_LIBRARY


def check_firmware(experiment: Experiment, check_settings: Callable[[], None]) -> None:
    """Raises InputError unless the nodes that ask for the C node can run it here."""
    if not (nodes := firmware_nodes(experiment)):
        return
    scenario = experiment.scenario
    key = f"hardware.node.{as_key(experiment.learning.graph.node_ids[nodes[0]])}.firmware"
    with naming_origin(scenario):
        try:
            check_settings()
            if scenario.timing.pacing == "lockstep":
                raise InputError('The C node keeps its own time: set timing.pacing = "deployed".')
            if missing := missing_tools():
                raise InputError(missing)
        except InputError as error:
            raise InputError(f"{key} is true. {error} Or remove that key.") from None


def on_unused_firmware(experiment: Experiment) -> Iterator[Notice]:
    """For the jobs that have only Python nodes."""
    node_ids = experiment.learning.graph.node_ids
    if asked := [node_ids[node] for node in firmware_nodes(experiment)]:
        yield Notice(
            "firmware-unused",
            f"The Python node replaced the C node on {listing(asked, 5)}. Only `pdsgd run` and"
            " `pdsgd sweep` emulate firmware; `pdsgd provision --firmware` makes it for a broker.",
        )
