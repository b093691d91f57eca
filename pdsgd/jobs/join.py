"""`pdsgd join`: an owner checks a roster, and makes its own bundle from it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pdsgd.jobs.kit.allowances import refuse_unless
from pdsgd.jobs.kit.bundle import Bundle, SavedState
from pdsgd.jobs.kit.cards import Identity
from pdsgd.jobs.kit.exposure import doubts, risks, who_could_open
from pdsgd.jobs.kit.following import is_topic, newest_with_rows, on_backlog, parse_topic
from pdsgd.jobs.kit.gossip_joining import own_edges, write_gossip_bundle
from pdsgd.jobs.kit.own_readings import OwnReadings
from pdsgd.jobs.kit.roster import RosterFile, Seat
from pdsgd.jobs.kit.spent_rows import SAME_ROWS, SpentRows
from pdsgd.jobs.kit.stored import claimed
from pdsgd.jobs.kit.sums_bundle import SumsBundle, SumsState, is_of_sums
from pdsgd.jobs.kit.sums_joining import (
    carry_to_edition,
    changes,
    sums_bundle,
    write_sums_bundle,
)
from pdsgd.jobs.kit.sums_unpacking import own_rows
from pdsgd.jobs.kit.unlike_readings import Sample
from pdsgd.plan.objectives import Scaling, estimation_objectives
from pdsgd.readers.names import quote
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.arrays import Floats
from pdsgd_core.edge import Edge
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.objectives import Estimation
from pdsgd_core.paillier import PublicKey

_NEEDS_DATA = "Give this node's readings with --data."


@dataclass
class Joined:
    roster: RosterFile
    seat: Seat
    exposure: str = ""
    readings: str = "None"
    changes: str = ""  # since the edition that it had
    notices: list[Notice] = field(default_factory=list)


def join(folder: Path, roster_path: Path, data: str | None, allowed: Collection[str]) -> Joined:
    """Nothing in the folder changes unless every check passes."""
    identity = Identity.read(folder / Identity.file_name)
    roster = RosterFile.find(roster_path)
    joined = Joined(roster, _own_seat(roster, roster_path, identity))
    joined.notices += [refuse_unless(allowed, risk) for risk in risks(roster, joined.seat)]
    joined.notices += [each for each in doubts(roster) if each.code not in dict(joined.notices)]
    if data and (not identity.has_readings or roster.problem.kind == "estimation"):
        raise InputError("This party takes no readings in this job. Leave out --data.")
    with claimed(folder):
        joining = _Joining(folder, identity, joined, data, allowed)
        try:
            edges = joining.gossip() if roster.gossip else joining.sums()
        except InputError:
            raise
        except (ArithmeticError, LookupError, ValueError):
            raise InputError(f"The terms in {roster_path} do not fit. {roster.cure}") from None
        if roster.run_id not in identity.joined:
            identity.joined += (roster.run_id,)
            identity.save(folder)
    joined.exposure = who_could_open(roster, joined.seat, edges)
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


@dataclass
class _Joining:
    folder: Path
    identity: Identity
    joined: Joined
    data: str | None
    allowed: Collection[str]

    def gossip(self) -> list[Edge]:
        roster, node = self.joined.roster, self.joined.seat.number
        assert roster.gossip
        terms, edges = roster.gossip, own_edges(roster, self.identity, node)
        state_path = self.folder / SavedState.file_name
        state = None
        if state_path.exists() and not is_of_sums(state_path):
            state = SavedState.load(self.folder)
        if state and state.run_id == roster.run_id and state.checkpoint.round_number:
            self.joined.readings = "As before, since this job is under way"
            return edges
        self._require_new(has_state=bool(state and state.run_id == roster.run_id))
        self._require_alike_keys(edges)
        self._require_finished()
        own = roster.problem, terms.algorithm
        if terms.scaling:
            problem, table = self._stored_rows(list(terms.scaling["features"]))
            rows = table[:, :-1], table[:, -1]
            scaling = Scaling.from_constants(terms.scaling).at_node(*rows, problem)
            own = problem, terms.algorithm.fitted_to(scaling.objective(*rows, problem))
        else:
            made_up = self._made_up()
            rows = made_up.sensing, made_up.measurements
        self._keep(self._spent_rows())
        write_gossip_bundle(self.folder, roster, self.identity, node, edges, rows, own)
        return edges

    def sums(self) -> list[Edge]:
        folder, joined, roster, seat = (
            self.folder,
            self.joined,
            self.joined.roster,
            self.joined.seat,
        )
        old = SumsState.load(folder) if is_of_sums(folder / SumsState.file_name) else None
        state = old if old and old.run_id == roster.job else None
        self._require_new(has_state=bool(state))
        earlier = SumsBundle.load(folder) if is_of_sums(folder / Bundle.file_name) else None
        earlier = earlier if state and earlier and earlier.run_id == roster.job else None
        problem, table, follows = self._sums_readings(earlier)
        bundle, secrets = sums_bundle(roster, self.identity, seat, problem, follows)
        spent = self._spent_rows()
        if not state:
            self._require_finished()
            state = SumsState(run_id=roster.job, node=seat.number)
            joined.notices += self._start_of_rows(state, spent) if follows else ()
        elif earlier:
            joined.notices += carry_to_edition(state, earlier, bundle, self.allowed)
            joined.changes = changes(earlier, bundle)
        state.may_reuse_rows |= "same-rows" in self.allowed
        if (follows or table is not None) and roster.problem.kind != "estimation":
            joined.notices += spent.check(bundle, table, ["same-rows"] * state.may_reuse_rows)
        self._keep(spent)
        write_sums_bundle(folder, bundle, secrets, state, table)
        return []

    def _sums_readings(
        self, earlier: SumsBundle | None
    ) -> tuple[Problem, Floats | None, str | None]:
        """The problem as this owner's files need it, any stored rows, and what it follows."""
        roster, seat = self.joined.roster, self.joined.seat
        assert roster.sums
        if not seat.has_readings:
            return roster.problem, None, None
        if earlier and not self.data:
            self.joined.readings = "As before"
            table = None if earlier.follows else own_rows(self.folder, earlier)
            return earlier.problem, table, earlier.follows
        if roster.problem.kind == "estimation":
            made_up = self._made_up()
            means = made_up.measurements.mean(axis=0)
            return roster.problem, np.column_stack([made_up.sensing, means]), None
        if not self.data and seat.number in roster.sums.pool:
            only = f"With no --data, it only keeps masks. {_NEEDS_DATA} Join again to do so."
            self.joined.notices.append(Notice("no-readings", only))
            return roster.problem, None, None
        features = [column.name for column in roster.sums.columns[:-1]]
        if roster.sums.retention is None:
            return *self._stored_rows(features), None
        problem, follows = self._followed(features)
        return problem, None, follows

    def _stored_rows(self, features: list[str]) -> tuple[Problem, Floats]:
        if not self.data:
            raise InputError(_NEEDS_DATA)
        if is_topic(self.data):
            raise InputError(
                "This job learns once, from stored rows, so --data must be a file. To follow a"
                " topic, ask the organiser for sums with problem.sample_interval_s."
            )
        path, gossip = Path(self.data), self.joined.roster.gossip
        readings = self._readings(features, is_growing=False).fitted_to(path)
        sample = None
        if gossip and gossip.sample:
            sample = Sample(gossip.sample, gossip.algorithm.scaling_tolerance)
        table = readings.checked(path, sample, self.allowed)
        self.joined.readings = f"{len(table):,} rows of {path}, copied into this folder"
        return readings.problem, table

    def _followed(self, features: list[str]) -> tuple[Problem, str]:
        if not self.data:
            raise InputError(_NEEDS_DATA)
        readings = self._readings(features, is_growing=True)
        if is_topic(self.data):
            endpoint, topic = parse_topic(self.data)
            self.joined.readings = f"The messages on {topic} at {endpoint}, as they come"
            return readings.problem, self.data
        self.joined.readings = f"{self.data}, followed as it grows"
        if path := newest_with_rows(Path(self.data), readings):
            rows = len(readings.fitted_to(path).checked(path, None, self.allowed))
            self.joined.readings += f". {path.name} has {rows:,} rows now"
            self.joined.notices += on_backlog(rows, self.joined.roster.sums)
        return readings.problem, str(Path(self.data).absolute())

    def _readings(self, features: list[str], is_growing: bool) -> OwnReadings:
        roster, warn = self.joined.roster, self.joined.notices.append
        return OwnReadings(
            roster.problem, features, self.identity.id, roster.classes, warn, is_growing
        )

    def _made_up(self) -> Estimation:
        roster, node = self.joined.roster, self.joined.seat.number
        self.joined.readings = "The paper's made-up ones, which follow from the roster's seed"
        return estimation_objectives(roster.problem, node + 1, roster.seed)[node]

    def _require_new(self, has_state: bool) -> None:
        if not has_state and self.joined.roster.run_id in self.identity.joined:
            raise InputError(
                f"{self.folder} has been in that job before, and no longer holds its state. To"
                " start it afresh would expose this party. Ask the organiser for a new job."
            )

    def _require_finished(self) -> None:
        """Of the job that it is leaving, which it can never return to."""
        folder, is_under_way = self.folder, False
        if is_of_sums(folder / SumsState.file_name):
            state = SumsState.load(folder)
            record = state.ledger or state.contributor
            is_streamed = (
                is_of_sums(folder / Bundle.file_name) and SumsBundle.load(folder).sums.retention
            )
            is_under_way = state.has_run and (not record.finished if record else bool(is_streamed))
        elif (folder / SavedState.file_name).exists() and (folder / Bundle.file_name).exists():
            entered = SavedState.load(folder).checkpoint.round_number
            is_under_way = 0 < entered < Bundle.load(folder).rounds
        if is_under_way:
            message = (
                f"That roster is of a new job, and {folder} would leave the one that it is in for"
                " good, with all that it has learnt there. If only the parties of a job of sums are"
                " to change, ask the organiser for `pdsgd provision --extend`."
            )
            self.joined.notices.append(refuse_unless(self.allowed, Notice("new-job", message)))

    def _spent_rows(self) -> SpentRows:
        """With the places in files that the state of another job holds."""
        spent = SpentRows.load(self.folder)
        if is_of_sums(self.folder / SumsState.file_name):
            state = SumsState.load(self.folder)
            if state.run_id != self.joined.roster.run_id and state.cursors:
                spent.followed = state.cursors
        return spent

    def _keep(self, spent: SpentRows) -> None:
        if spent.followed:
            spent.save(self.folder)

    def _start_of_rows(self, state: SumsState, spent: SpentRows) -> Iterator[Notice]:
        if spent.followed and "same-rows" not in self.allowed:
            state.cursors = spent.followed
            yield Notice(
                "rows-spent",
                "Rows that went into an earlier job of this folder are left out of this one, unless"
                f" --allow same-rows is given when it first joins. {SAME_ROWS}",
            )

    def _require_alike_keys(self, edges: list[Edge]) -> None:
        roster = self.joined.roster
        assert roster.gossip
        algorithm = roster.gossip.algorithm
        for node in (self.joined.seat.number, *(edge.peer for edge in edges)) * algorithm.paillier:
            key = roster.parties[node].paillier_public_key
            if not key or PublicKey.from_bytes(key).key_bits != algorithm.key_bits:
                raise ValueError("a key is not of the job's size")
