"""The screens of `provision` and `join`."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from firmware_sim.compiled.cross import FIRMWARE
from firmware_sim.compiled.node.folder import STORAGE
from pdsgd.cli.terminal import print_facts, print_table
from pdsgd.jobs.join.joining import Joined
from pdsgd.jobs.kit.exposure import group_size
from pdsgd.jobs.kit.flashing import flashing_lines
from pdsgd.jobs.kit.one_way import FIRMWARE_FOLDER
from pdsgd.jobs.kit.roster import UNENDING, RosterFile, Seat
from pdsgd.jobs.provision import ACL, Kit
from pdsgd.readers.names import listing
from pdsgd.text import counted, duration, printable
from pdsgd.wording import Facts

_SMALL_MESSAGE_BYTES = 200  # with its topic, it fits the 256-byte buffer of Arduino's PubSubClient


def role_of(roster: RosterFile, seat: Seat) -> str:
    sums = roster.sums
    if sums and seat.number == sums.seats:
        return "collector"
    if not sums or seat.number not in sums.pool:
        return "node"
    duty = "keeper" if sums.pool.index(seat.number) < sums.committee_size else "spare keeper"
    return f"node and {duty}" if seat.has_readings else f"wired {duty}"


def show_kit(kit: Kit, out: Path, earlier: RosterFile | None) -> None:
    roster = kit.roster
    facts = [*(_on_secrets(kit, out) if kit.bundles else _on_roster(roster, out))]
    facts.append(("Topics", f"{roster.topics.root}/#, with an ACL for the broker: {out / ACL}"))
    if kit.gateway_topics:
        facts.append(("MQTT-SN", f"topic ids for Paho's gateway: {kit.gateway_topics}"))
    size = f"up to {kit.largest_message_bytes:,} bytes"
    if kit.largest_message_bytes > _SMALL_MESSAGE_BYTES:
        size += ". If you write your own node, check its MQTT buffer: some hold only 256"
    facts += [("Messages", size), *_on_pace(roster)]
    print_facts([*facts, *(_on_changes(roster, earlier) if earlier else ())])
    users = "Its folder, and its user in the ACL" if kit.bundles else "Its user in the ACL"
    rows = [(seat.id, role_of(roster, seat), seat.user) for seat in roster.parties]
    print_table(["Party", "Role", users], rows, left=3)
    if kit.bundles:
        first = printable(str(next(iter(kit.bundles.values()))))
        print(f"Start each one as in: pdsgd node {first} --broker mqtt://HOST:1883")
    elif earlier:
        print("Reload the broker with the new ACL. Those who must join stop their nodes, and run:")
        print(f"  pdsgd join DIR {RosterFile.file_name}    (a newcomer adds --data FILE)")
    else:
        print(f"Each owner now runs: pdsgd join DIR {RosterFile.file_name} --data FILE")


def show_joined(joined: Joined, folder: Path) -> None:
    roster, seat = joined.roster, joined.seat
    nodes = listing(each.id for each in roster.nodes)
    print_facts(
        [
            ("Party", f"{seat.id}: {role_of(roster, seat)}"),
            ("Nodes", f"{len(roster.nodes):,}: {nodes}"),
            *[("Readings", joined.readings), ("Who could read it", joined.exposure)]
            * seat.has_readings,
            *[("Changes", joined.changes)] * bool(joined.changes),
            *_on_pace(roster),
            (
                "Fingerprint",
                f"{roster.fingerprint}. Compare it with the other owners' directly, since the"
                " organiser could otherwise pose as them",
            ),
        ]
    )
    place, user = printable(str(folder)), printable(seat.user)
    print(f"Start it with: pdsgd node {place} --broker mqtt://HOST:1883 --username {user}")
    if joined.firmware == "first":
        show_firmware(roster, [(seat, folder / FIRMWARE_FOLDER)])
    elif joined.firmware:
        own = printable(str(folder / FIRMWARE_FOLDER))
        print(
            f"For its C node, build again from {own}. Flash the application, and not the storage."
        )


def show_firmware(roster: RosterFile, c_nodes: Sequence[tuple[Seat, Path]]) -> None:
    """The commands for this computer, and for the first node on each kind of board."""
    takes_readings = bool(roster.sums and roster.sums.retention)
    for seat, own in c_nodes[:1]:
        flags = ["--username", seat.user] + ["--readings", "-"] * takes_readings
        posix = str(FIRMWARE / "ports" / "posix")
        print("Or run it as a C node, but never both ways, which would expose its data:")
        for words in (
            ["cmake", "-S", posix, "-B", "build", f"-DPDSGD_NODE={own}"],
            ["cmake", "--build", "build"],
            ["build/pdsgd-node", str(own / STORAGE), "--broker", "mqtt://HOST:1883", *flags],
        ):
            print(f"  {printable(shlex.join(words))}")
        if takes_readings:
            assert roster.sums
            columns = printable(",".join(column.name for column in roster.sums.columns))
            print(f"Pipe each new row to it once, as {columns}. On a board, your main loop must")
            print("pass each to pdsgd_node_add_reading, or the node has no data.")
        library = printable(str(FIRMWARE))
        print(f"To port it to a board, see docs/reference/firmware.md. The library is in {library}")
    shown = set()
    for seat, own in c_nodes:
        if (target := seat.target) and (target.board, target.partition) not in shown:
            shown.add((target.board, target.partition))
            print(*map(printable, flashing_lines(target, own)), sep="\n")


def _on_secrets(kit: Kit, out: Path) -> Facts:
    yield "Bundles", f"{len(kit.bundles)} in {out}. Each holds secrets: give it to its party alone"
    yield (
        "This kit holds",
        "every party's private keys, and every node's readings. If the owners do not trust this"
        " machine, have each run `pdsgd enrol`, and provision with --cards",
    )


def _on_roster(roster: RosterFile, out: Path) -> Facts:
    whom = "every owner" if roster.edition == 1 else "those who must join it"
    yield "Roster", f"{out / roster.file_name}, which holds no secret. Send it to {whom}"
    yield "Fingerprint", roster.fingerprint
    if roster.gossip and roster.gossip.scaling:
        yield (
            "Made public",
            "the sample's means, standard deviations and curvature, so treat it as public."
            " It must be like the owners' readings, or the model will be poor",
        )
    if roster.gossip:
        yield "Serves", "one job, of these nodes. Any change takes a new roster"
    if sums := roster.sums:
        room = counted(sums.seats - len(roster.nodes), "more node")
        yield "Group", f"each sum has {group_size(sums)}; there is room for {room}"
        if roster.problem.kind != "estimation" and (
            unranged := [column.name for column in sums.columns if not column.valid]
        ):
            yield (
                "No range",
                f"for {listing(unranged, 6)}, so `join` cannot catch a wrong unit there, and"
                " messages are longer. Set problem.valid",
            )


def _on_pace(roster: RosterFile) -> Facts:
    period_s, rounds = roster.times.period_s, roster.rounds
    if roster.sums and roster.sums.retention is None:
        yield (
            "Sums",
            "of stored rows, until the model is found. See problem.sample_interval_s to go on",
        )
    elif roster.sums:
        end = "with no end" if rounds == UNENDING else f"{rounds:,} in all"
        yield "Sums", f"of new rows, one every {duration(period_s)} (timing.retrain_s), {end}"
    else:
        pace = "each as soon as its messages are in, so faster than priced: see timing.period_s"
        if period_s:
            whole = duration(rounds * period_s)
            pace = f"one every {duration(period_s)} (timing.period_s), so {whole} in all"
        yield "Rounds", f"{rounds:,}, {pace}"
        patience = duration(roster.times.patience_s)
        yield "Timeout", f"{patience} for a silent neighbour; timing.deadline_s sets it"


def _on_changes(roster: RosterFile, earlier: RosterFile) -> Facts:
    assert roster.sums
    before, after = ({p.link_public_key: p for p in each.parties} for each in (earlier, roster))
    added = [seat for key, seat in after.items() if key not in before]
    for label, seats in (
        ("Added", added),
        ("Removed", [before[k] for k in before if k not in after]),
    ):
        if seats:
            yield label, listing(seat.id for seat in seats)
    trusted = [roster.by_number[party] for party in roster.sums.trusted]
    some = listing(dict.fromkeys(seat.id for seat in (*trusted, *added)))
    if roster.key_id == earlier.key_id:
        yield "Must join it", f"{some}. The rest may keep running as they are"
    else:
        yield "Must join it", "everybody, since the keepers have changed, or the group is smaller"
    if added and roster.sums.retention is None:
        yield (
            "Stored rows",
            "are summed for one set of nodes only. If that has been done, newcomers get the model,"
            " but their rows stay out of it",
        )
