"""What masked sums ask of a board: counted work, memory, and the time of each stage."""

from collections.abc import Sequence

from firmware_sim.device.spec import DeviceSpec
from firmware_sim.network.site import Site
from firmware_sim.testbed.pace import Needs
from firmware_sim.testbed.rehearsal import Rehearsal, SetUp, Taken
from pdsgd.emulation.method import Parties
from pdsgd_core.actions import Action, Publish, Work
from pdsgd_core.own_model import FOLDS, blend_multiply_adds
from pdsgd_core.packing import Layout
from pdsgd_core.sums.link import piece_sizes
from pdsgd_core.sums.messages import SumKind, body_bytes
from pdsgd_core.sums.party import WINDOWS, Wiring
from pdsgd_core.sums.roster import Roster
from pdsgd_core.workload import Counted, Task, UpdateMemory, Use, Workload

# Enough for 30% lost each way, unless the repeats themselves crowd the channel.
_TRIES = 11
_LOST_IN_A_HANDSHAKE = 3
_KEY_BYTES = 32


def workload_of(roster: Roster, node: int, data_bytes: int, keeps_ram: bool) -> Workload:
    words, columns, sizes = roster.words, len(roster.columns), body_bytes(roster)
    row = {"moment_row": 1, "moment_column": columns, "moment_product": words.count}
    if roster.loss == "logistic":
        row |= {"logistic_row": 1, "logistic_column": columns}
    # Its moments, its words, and a stream.
    memory = Use(8 * words.count + 2 * words.size_bytes, _KEY_BYTES * len(roster.pool))
    if roster.memory is not None and roster.loss == "linear":
        memory = memory._replace(ram_bytes=memory.ram_bytes + FOLDS * 8 * words.count)
    if node in roster.pool:
        keys_bytes = _KEY_BYTES * roster.nodes
        memory = Use(memory.ram_bytes + sizes[SumKind.REQUEST], memory.flash_bytes + keys_bytes)
    return Workload(
        scheme=None,
        layout=Layout(roster.dimension, slot_bits=64, key_bits=2048),  # only its length counts
        weight_bits=0,
        neighbours=1,
        data_bytes=data_bytes,
        body_bytes=sizes[SumKind.CONTRIBUTION],
        keeps_ram=keeps_ram,
        learning=(("word", words.count),),
        counted=(
            Counted(Task.ADD_ROWS, each=tuple(row.items())),
            Counted(
                Task.BLEND, each=(("moment_product", blend_multiply_adds(0, roster.dimension)),)
            ),
            Counted(Task.STREAM, each=(("stream", 1), ("stream_byte", words.size_bytes))),
            Counted(Task.SEAL, once=(("seal", 1),), each=(("seal_byte", 1),)),
            Counted(Task.HASH, each=(("hash_byte", 1),)),
        ),
        update_memory=UpdateMemory("sums", memory, memory),
    )


def rehearse(
    roster: Roster, site: Site, parties: Parties, wirings: Sequence[Wiring], rows: Sequence[int]
) -> tuple[SetUp, Needs]:
    """Blank messages of the right sizes, stage by stage. `rows`: each node's, in one sum."""
    rehearsal, sizes = Rehearsal(site, parties.nodes, parties.wired), body_bytes(roster)
    collector, nodes = roster.collector, range(roster.nodes)

    def message(kind: SumKind, sender: int, receiver: int) -> list[Action]:
        return blank_message(kind, sizes[kind], wirings[sender], receiver)

    def contribution(node: int) -> list[Action]:
        work = [Work(Task.ADD_ROWS, rows[node]), Work(Task.LEARN, 1)]
        work.append(Work(Task.STREAM, roster.committee_size))
        if roster.takes_newton_steps:
            work.append(Work(Task.HASH, 4 * rows[node] * len(roster.columns)))
        return [*work, *message(SumKind.CONTRIBUTION, node, collector)]

    def to_each(kind: SumKind, receivers: Sequence[int]) -> dict[int, list[Action]]:
        return {collector: [a for each in receivers for a in message(kind, collector, each)]}

    set_up, keepers = rehearsal.set_up(None), roster.members(roster.first_committee)
    reading = [Work(Task.SEAL, sizes[SumKind.REQUEST]), Work(Task.HASH, 2 * sizes[SumKind.REQUEST])]
    unmasking = [*reading, Work(Task.STREAM, roster.nodes)]
    replies = {each: [*unmasking, *message(SumKind.REPLY, each, collector)] for each in keepers}
    stages = [
        rehearsal.play({node: contribution(node) for node in nodes}),
        rehearsal.play(to_each(SumKind.REQUEST, keepers), replies),
        rehearsal.play(to_each(SumKind.MODEL, nodes)),
    ]
    return set_up, needs_of(rehearsal, site, stages)


def blank_message(kind: SumKind, size_bytes: int, sender: Wiring, receiver: int) -> list[Action]:
    pieces = piece_sizes(size_bytes, sender.packet_bytes[receiver])
    sent = (Publish(kind, bytes(size), (receiver,), None) for size in pieces)
    return [Work(Task.SEAL, size_bytes), *sent]


def needs_of(rehearsal: Rehearsal, site: Site, stages: Sequence[Taken]) -> Needs:
    # A stage is not over until its senders may send again.
    stage_s = max(max(stage.time_s, stage.duty_cycle_s) for stage in stages)
    _, processor_s, channel_s, duty_cycle_s = map(sum, zip(*stages, strict=True))
    # Two clocks may part by twice their tolerance, and a node is set right by half a window a sum.
    drift = 2e-6 * max(spec.board.clock_drift_ppm for spec in site.devices)
    return Needs(
        exchange_s=stage_s + rehearsal.longest_wait_s + rehearsal.longest_save_s,
        closing_s=rehearsal.longest_save_s,
        processor_s=processor_s,
        channel_s=channel_s,
        duty_cycle_s=duty_cycle_s,
        deployed=True,
        waking_s=rehearsal.waking_s,
        timeouts=WINDOWS,
        tries=_TRIES,
        rejoining_s=max(map(_rejoining_s, site.devices)),
        drift_share=2 * WINDOWS * drift,
    )


def _rejoining_s(spec: DeviceSpec) -> float:
    """A node that is late is left out, so a sum waits for one that is slow to connect."""
    retry, lost = spec.session.retry, _LOST_IN_A_HANDSHAKE * spec.deep_sleep
    return retry.wait_s * float(2**lost - 1 if retry.doubling else lost)
