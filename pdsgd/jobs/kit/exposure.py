"""What a roster asks an owner to trust, in plain words, and what it should not ask."""

from collections.abc import Iterable, Iterator, Sequence

from pdsgd.jobs.kit.roster import RosterFile, Seat, SumsTerms
from pdsgd.methods.gossip.protection import on_weak_keys
from pdsgd.methods.sums.roster import LEAST_GROUP, likely_colluders, usual_min_group
from pdsgd.readers.names import listing
from pdsgd.text import counted
from pdsgd_core.edge import Edge
from pdsgd_core.errors import Notice
from pdsgd_core.sums.roster import Roster

_LEAST_KEEPERS = 3
_ANYONE = "Nothing is encrypted: the broker, and anybody who hears the messages, can read"


def who_could_open(roster: RosterFile, seat: Seat, edges: Sequence[Edge]) -> str:
    """`edges`: a gossiping node's own."""
    if not seat.has_readings:
        return "It has no readings"
    if roster.gossip:
        return _under_gossip(roster, edges)
    assert roster.sums
    sums, what = roster.sums, "this node's means and covariances"
    if not sums.pool:
        return f"{_ANYONE} {what}"
    others = [keeper for keeper in sums.pool if keeper != seat.number]
    ways, needed = [], _core(roster).least_colluders
    if len(others) >= sums.committee_size:  # or else no sum is opened without this node's consent
        some = "all" if len(others) == needed else f"any {needed}"
        ways.append(f"{some} of {_named(roster, others)}")
    rest = counted(sums.least_group - 1, "other node")
    ways.append(f"{rest}, who would be the rest of a sum")
    return (
        f"The collector could read {what} if it had the help of {'; or of '.join(ways)}. Alone, it"
        f" sees sums over {group_size(sums)}"
    )


def group_size(sums: SumsTerms) -> str:
    """A later roster may lower `min_group` as far as `least_group` without every node's consent."""
    size = f"{sums.min_group:,} nodes or more"
    if sums.least_group == sums.min_group:
        return size
    return f"{size} ({sums.least_group:,} if the keepers go back to an earlier roster's minimum)"


def risks(roster: RosterFile, seat: Seat) -> Iterator[Notice]:
    """Each has the code of the allowance that it needs."""
    is_plain = not (roster.gossip.algorithm.encrypted if roster.gossip else _pool(roster))
    if is_plain and seat.has_readings:
        yield Notice(
            "no-encryption",
            f"{_ANYONE} what this node sends. Ask the organiser to unset algorithm.variant.",
        )
    if is_plain or not (sums := roster.sums) or seat.number == sums.seats:
        return
    needed = _core(roster).least_colluders
    if seat.has_readings and (sums.committee_size < _LEAST_KEEPERS or needed < 2):
        yield Notice(
            "few-keepers",
            f"With {counted(sums.committee_size, 'keeper')} and"
            f" {counted(len(sums.pool) - sums.committee_size, 'spare')}, the collector and"
            f" {counted(needed, 'keeper')} could unmask this node's data. Ask the organiser for"
            f" {_LEAST_KEEPERS} keepers or more, and at least two fewer spares.",
        )
    usual = usual_min_group(len(roster.nodes))
    if sums.min_group < max(LEAST_GROUP, min(usual, _safe_group(roster))):
        yield Notice(
            "small-group",
            f"A sum of only {counted(sums.min_group, 'node')} may be opened, so few would have to"
            f" collude to single one out. Ask the organiser for algorithm.min_group = {usual:,}.",
        )


def lesser_risks(roster: RosterFile) -> Iterator[Notice]:
    """Risks that the default settings can have too, and that therefore only warn."""
    if _pool(roster) and roster.sums and roster.sums.min_group < _safe_group(roster):
        yield Notice(
            "small-group",
            f"With {len(roster.nodes):,} nodes, the collector and"
            f" {counted(roster.sums.min_group - 1, 'node')} could single out another.",
        )
    if roster.gossip:
        yield from on_weak_keys(roster.gossip.algorithm, "Enrol again without --key-bits.")


def _pool(roster: RosterFile) -> tuple[int, ...]:
    return roster.sums.pool if roster.sums else ()


def _core(roster: RosterFile) -> Roster:
    assert roster.sums
    return roster.sums.roster(roster.problem, set(roster.by_number))


def _safe_group(roster: RosterFile) -> int:
    return 2 + likely_colluders(_core(roster))


def _under_gossip(roster: RosterFile, edges: Sequence[Edge]) -> str:
    assert roster.gossip
    what = "this node's estimates and gradients, which leak information on its readings"
    if not roster.gossip.algorithm.encrypted:
        return f"{_ANYONE} {what}"
    neighbours = _named(roster, (edge.peer for edge in edges))
    if partners := sum(len(edge.shares) for edge in edges):
        return (
            f"Its neighbours, {neighbours}, learn its estimates, and together how its features"
            f" vary. To read its gradients they would also need its {counted(partners, 'partner')},"
            " two steps away. The organiser and the broker learn nothing"
        )
    return f"Its neighbours, {neighbours}, can work out {what}. The organiser and the broker cannot"


def _named(roster: RosterFile, numbers: Iterable[int]) -> str:
    return listing(roster.by_number[number].id for number in numbers)
