"""What masked sums ask of a board: counted work, memory, and the time of each stage."""

from collections.abc import Sequence

from firmware_sim.compiled.sums.memory import NodeMemory
from firmware_sim.device.spec import DeviceSpec
from firmware_sim.network.site import Site
from firmware_sim.testbed.pace import Needs
from firmware_sim.testbed.rehearsal import Rehearsal, SetUp, Taken
from pdsgd.emulation.method import Parties
from pdsgd_core.actions import Action, Publish, Work
from pdsgd_core.own_model import FOLDS
from pdsgd_core.packing import Layout
from pdsgd_core.sums.link import piece_sizes
from pdsgd_core.sums.messages import SumKind, body_bytes
from pdsgd_core.sums.party import WINDOWS, Wiring
from pdsgd_core.sums.roster import Roster
from pdsgd_core.workload import Counted, Task, UpdateMemory, Use, Workload

# Enough for 30% lost each way, unless retransmissions themselves congest the channel.
_TRIES = 11
_LOST_IN_A_HANDSHAKE = 3
_KEY_BYTES, _COLUMN_BYTES = 34, 32  # as `pdsgd_peer` and `pdsgd_column`
_PRODUCTS_TO_CENTRE = 2  # a moment about a node's own means


def workload_of(roster: Roster, node: int, data_bytes: int, keeps_ram: bool) -> Workload:
    words, columns, sizes = roster.words, len(roster.columns), body_bytes(roster)
    row = {"moment_column": columns, "moment_product": words.count}
    if roster.loss == "logistic":
        row |= {"logistic_row": 1, "logistic_column": columns}
    is_keeper, arrays = node in roster.pool, NodeMemory.of(roster, node in roster.pool)
    keys = len(roster.mask_peers(node))
    in_the_radio_bytes = sizes[SumKind.CONTRIBUTION]
    memory = Use(arrays.ram_bytes + in_the_radio_bytes, _KEY_BYTES * keys + _COLUMN_BYTES * columns)
    saves = 1 + (roster.memory is not None) + is_keeper  # model, batch, keeper's record
    checksums = saves + 3 * (not keeps_ram)  # a save to sleep, and a start reads it twice
    # Each fit pools the folds' scatter matrices, and solves by elimination.
    blend = {"blend": 1, "blend_entry": columns * (columns + 1) // 2, "blend_step": columns**3 // 6}
    once = {"sum": 1, "word": words.count, "record_byte": checksums * arrays.record_bytes}
    if roster.loss == "linear" and roster.memory is None:  # whose folds lie beside its rows
        once, data_bytes = once | blend, data_bytes + FOLDS * 4 * words.count
    if roster.own_intercepts:
        once["moment_product"] = _PRODUCTS_TO_CENTRE * words.count
    return Workload(
        scheme=None,
        layout=Layout(roster.dimension, slot_bits=64, key_bits=2048),  # only its length counts
        weight_bits=0,
        neighbours=1,
        data_bytes=data_bytes,
        body_bytes=sizes[SumKind.CONTRIBUTION],
        keeps_ram=keeps_ram,
        learning=tuple(once.items()),
        counted=(
            Counted(Task.ADD_ROWS, each=tuple(row.items())),
            Counted(Task.BLEND, each=tuple(blend.items())),
            Counted(Task.STREAM, each=(("stream", 1), ("stream_byte", words.size_bytes))),
            Counted(Task.SEAL, once=(("seal", 1),), each=(("seal_byte", 1),)),
            Counted(Task.HASH, each=(("hash_byte", 1),)),
        ),
        update_memory=UpdateMemory("sums", memory, memory, replaces_gossip=True),
        record_bytes=arrays.record_bytes,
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
    # Two clocks may drift apart at twice their tolerance. Each sum corrects up to half a window.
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
