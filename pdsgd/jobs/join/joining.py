"""Checking a roster, and bringing an owner's folder into its job."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pdsgd.jobs.join.past import Past
from pdsgd.jobs.join.readings import Given
from pdsgd.jobs.kit.allowances import refuse_unless
from pdsgd.jobs.kit.c_sources import write_firmware
from pdsgd.jobs.kit.cards import Identity
from pdsgd.jobs.kit.exposure import lesser_risks, risks, who_could_open
from pdsgd.jobs.kit.gossip_joining import own_edges, write_gossip_bundle
from pdsgd.jobs.kit.roster import RosterFile, Seat
from pdsgd.jobs.kit.spent_rows import SAME_ROWS, Digests
from pdsgd.jobs.kit.stored import claimed
from pdsgd.jobs.kit.sums_bundle import SumsBundle, SumsState
from pdsgd.jobs.kit.sums_joining import carry_to_edition, changes, sums_bundle, write_sums_bundle
from pdsgd.plan.objectives import Scaling
from pdsgd.readers.names import quote
from pdsgd_core.edge import Edge
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.paillier import PublicKey


@dataclass
class Joined:
    roster: RosterFile
    seat: Seat
    exposure: str = ""
    readings: str = ""
    changes: str = ""  # since the edition that it had
    firmware: Literal["first", "renewed"] | None = None
    notices: list[Notice] = field(default_factory=list)


def join(
    folder: Path, roster_path: Path, data: str | None, allowed: list[str], firmware: bool = False
) -> Joined:
    """Nothing in the folder changes unless every check passes."""
    identity, roster = Identity.read(folder / Identity.file_name), RosterFile.find(roster_path)
    joined = Joined(roster, seat := _own_seat(roster, roster_path, identity))
    joined.notices += [refuse_unless(allowed, risk) for risk in risks(roster, seat)]
    joined.notices += [
        each for each in lesser_risks(roster) if each.code not in dict(joined.notices)
    ]
    if data and (not seat.has_readings or roster.problem.kind == "estimation"):
        raise InputError("This party takes no readings in this job. Leave out --data.")
    with claimed(folder):
        past, given = Past.of(folder), Given(roster, seat, data, allowed, joined.notices)
        joined.notices += _on_leaving(past, roster, identity, allowed)
        joined.firmware = _firmware_step(past, roster, seat, identity, firmware)
        try:
            edges = (_gossip if roster.gossip else _sums)(past, given, identity, joined)
        except InputError:
            raise
        except (ArithmeticError, LookupError, ValueError):
            raise InputError(f"The terms in {roster_path} do not fit. {roster.cure}") from None
        if not past.is_in(roster.run_id):
            past.set_firmware_aside()
        identity.joined = tuple(dict.fromkeys([*identity.joined, roster.run_id]))
        identity.flashed += (roster.run_id,) * (joined.firmware == "first")
        identity.save(folder)
        if seat.target and joined.firmware:
            write_firmware(folder, seat.target, is_first=joined.firmware == "first")
    joined.readings, joined.exposure = given.text, who_could_open(roster, seat, edges)
    return joined


def _own_seat(roster: RosterFile, path: Path, identity: Identity) -> Seat:
    own, name = identity.keys, quote(identity.id)
    cure = "Send the organiser this folder's card.json, and ask for a new roster."
    if not (seat := next((each for each in roster.parties if each.id == identity.id), None)):
        raise InputError(f"{path} lacks the card of {name}. {cure}")
    needs_paillier = bool(roster.gossip and roster.gossip.algorithm.paillier)
    if (seat.link_public_key, seat.has_readings) != (own.link_public_key, own.has_readings) or (
        needs_paillier and seat.paillier_public_key != own.paillier_public_key
    ):
        raise InputError(f"{path} has another card than this folder's under {name}. {cure}")
    return seat


def _on_leaving(
    past: Past, roster: RosterFile, identity: Identity, allowed: list[str]
) -> list[Notice]:
    """A job that is left can never be returned to."""
    if past.is_in(roster.run_id):
        return []
    if roster.run_id in identity.joined:
        raise InputError(
            f"{past.folder} has been in that job before, and no longer holds its state. To start"
            " it afresh would expose this party. Ask the organiser for a new job."
        )
    risk = Notice(
        "new-job",
        f"That roster is of a new job, and {past.folder} would leave the one that it is in for"
        " good, with all that it has learnt there. If only the parties of a job of sums are to"
        " change, ask the organiser for `pdsgd provision --extend`.",
    )
    return [refuse_unless(allowed, risk)] if past.is_under_way else []


def _firmware_step(
    past: Past, roster: RosterFile, seat: Seat, identity: Identity, is_wanted: bool
) -> Literal["first", "renewed"] | None:
    """A job's first record is written once. A board then keeps its own through later editions."""
    was_written = roster.run_id in identity.flashed
    if not (is_wanted or was_written):
        return None
    if not seat.target:
        wired = "The C node cannot be the collector or a wired keeper. Leave out --firmware."
        raise InputError((seat.has_readings and roster.no_firmware) or wired)
    if past.is_in(roster.run_id) and past.has_run_in_python:
        if is_wanted:
            raise InputError(
                f"{past.folder} has run in Python, and a C node would start afresh, which would"
                " expose its data. Enrol the board as a new node, or ask for a new job."
            )
        return None
    return "renewed" if was_written else "first"


def _gossip(past: Past, given: Given, identity: Identity, joined: Joined) -> list[Edge]:
    roster, node = joined.roster, joined.seat.number
    assert roster.gossip
    terms, edges = roster.gossip, own_edges(roster, identity, node)
    if past.is_in(roster.run_id) and (past.has_run_in_python or joined.firmware == "renewed"):
        given.text = "As before, since this job may be under way"
        return edges
    for party in (node, *(edge.peer for edge in edges)) * terms.algorithm.paillier:
        key = roster.parties[party].paillier_public_key
        if not key or PublicKey.from_bytes(key).key_bits != terms.algorithm.key_bits:
            raise ValueError("a key is not of the job's size")
    own = roster.problem, terms.algorithm
    if terms.scaling:
        problem, table = given.stored(list(terms.scaling["features"]))
        rows = table[:, :-1], table[:, -1]
        scaling = Scaling.from_constants(terms.scaling).at_node(*rows, problem)
        own = problem, terms.algorithm.fitted_to(scaling.objective(*rows, problem))
    else:
        made_up = given.made_up()
        rows = made_up.sensing, made_up.measurements
    if (spent := past.spent_rows(roster.run_id)).followed:
        spent.save(past.folder)
    write_gossip_bundle(past.folder, roster, identity, node, edges, rows, own)
    return edges


def _sums(past: Past, given: Given, identity: Identity, joined: Joined) -> list[Edge]:
    folder, roster, seat, allowed = past.folder, joined.roster, joined.seat, given.allowed
    state = past.state if past.is_in(roster.job) and isinstance(past.state, SumsState) else None
    earlier = past.bundle if state and isinstance(past.bundle, SumsBundle) else None
    problem, table, follows = given.for_sums(folder, earlier, bool(joined.firmware))
    bundle, secrets = sums_bundle(roster, identity, seat, problem, follows)
    spent = past.spent_rows(roster.job)
    if state and earlier:
        joined.notices += carry_to_edition(state, earlier, bundle, allowed)
        joined.changes = changes(earlier, bundle)
    state = state or SumsState(run_id=roster.job, node=seat.number)
    state.may_reuse_rows |= "same-rows" in allowed
    if follows and spent.followed and not (state.cursors or state.may_reuse_rows):
        state.cursors = spent.followed
        left_out = "Rows that went into an earlier job of this folder are left out of this one."
        joined.notices.append(Notice("rows-spent", f"{left_out} {SAME_ROWS}"))
    if (follows or table is not None) and roster.problem.kind != "estimation":
        digests = None if table is None else Digests.of(bundle, table)
        joined.notices += spent.check(bundle, digests, state.may_reuse_rows)
        if joined.firmware and digests:
            spent.note(folder, digests)
    if spent.followed:
        spent.save(folder)
    state.has_run |= bool(joined.firmware)  # the board may run at any time
    write_sums_bundle(folder, bundle, secrets, state, table)
    return []
