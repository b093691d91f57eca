"""Reports how each masked sum went, and keeps model.json up to date."""

from collections.abc import Collection

from pdsgd.jobs.kit.sums_unpacking import Unpacked
from pdsgd.jobs.node.connection import Operator, without_repeats
from pdsgd.methods.sums.warnings import on_fit
from pdsgd.plan.model_file import model_document, write_model
from pdsgd.plan.objectives import Coefficients, ColumnScale
from pdsgd.plan.own_models import OwnModel
from pdsgd.readers.names import listing
from pdsgd.text import counted, duration
from pdsgd_core.actions import Updated
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import Notice
from pdsgd_core.pacing import Held
from pdsgd_core.sums.collector import Collector, Sum
from pdsgd_core.sums.keeper import WiredKeeper
from pdsgd_core.sums.messages import unpack_model
from pdsgd_core.sums.node import SumNode

_NOTICEABLE_S = 5.0
_FAILURES = {
    "too_few": "too few nodes gave rows",
    "set_incomplete": "a node that the keepers had been asked about is missing",
    "keepers_silent": "too few keepers answered",
    "other_roster": "a keeper has another edition of the roster, and must join this one",
    "refused": "a keeper has seen these rows in another sum, or requires a larger group",
    "implausible": "the masks did not cancel, so some party is faulty",
}


class SumsNews:
    def __init__(self, unpacked: Unpacked, operator: Operator) -> None:
        self.missed = 0  # sums whose end it did not hear, or that it was not counted in
        self.last_failure = "no node was heard"
        self._unpacked, self._operator, self._bundle = unpacked, operator, unpacked.bundle
        self._warn_once = without_repeats(operator.warn)
        self._last_told, self._last_model = 0, b""
        if isinstance(party := unpacked.party, SumNode):
            self._last_told = max(party.record.ended, party.record.sum_number - 1)
            self._last_model = party.record.model

    @property
    def shared(self) -> Floats | None:
        """The model that it holds, if it has one. Without readings it may have only the slopes."""
        party = self._unpacked.party
        if isinstance(party, WiredKeeper) or not any(party.record.model):
            return None
        model, folds = unpack_model(party.record.model), self._unpacked.folds
        if folds:
            return folds.at_home(model)
        return model[1:] if party.roster.own_intercepts else model

    def models(self) -> tuple[Coefficients | None, OwnModel | None]:
        """By name, for a data problem."""
        party, folds, shared = self._unpacked.party, self._unpacked.folds, self.shared
        if shared is None or not party.roster.has_intercept:
            return None, None
        if party.roster.own_intercepts and not folds:  # it has no readings to fit an intercept to
            return None, None
        if not (folds and isinstance(party, SumNode)):
            return self._named(shared), None
        own, strength = folds.own_model(shared, party.spreads)
        return self._named(shared), {**self._named(own), "strength_rows": strength}

    def write_model(self) -> None:
        bundle, (shared, own) = self._bundle, self.models()
        if shared:
            node = bundle.id if bundle.role == "node" else None
            document = model_document(
                bundle.problem,
                shared,
                own=own,
                classes=bundle.classes,
                node=node,
                typical=self._typical(),
            )
            write_model(self._unpacked.folder, document)

    def outlook(self) -> str:
        """What the party waits for, once it has connected."""
        party, terms = self._unpacked.party, self._bundle.sums
        if isinstance(party, WiredKeeper):
            return "Waiting for the collector's requests. A wired keeper reports no sums."
        if party.record.finished:
            return "Its job is over."
        awaited = "the collector to end a sum"
        if isinstance(party, Collector):
            seated = len(party.roster.seated)
            awaited = f"the nodes. A sum needs {terms.min_group:,} of the {seated:,}"
        if terms.retention is None:
            return f"Waiting for {awaited}."
        return f"Waiting for {awaited}. There is one every {duration(self._bundle.times.period_s)}."

    def note_own_sum(self, node: SumNode, outcome: Updated | Held) -> None:
        is_whole = isinstance(outcome, Updated) and outcome.complete
        has_rows = node.has_rows or self._unpacked.waiting_rows > 0
        rows_wait = has_rows and not (node.was_counted or node.record.finished)
        self.missed += not is_whole or rows_wait
        self.write_model()
        self._note_gap(outcome.round_number)
        if isinstance(outcome, Held):
            news = "the collector did not answer"
        else:
            news = self._news_of_model(node)
            if not (is_whole or node.has_rows or node.record.finished):
                news += ". This node's rows may have missed it, and are not sent again"
            elif rows_wait:
                news += ". This node's rows wait for the next sum"
            elif not node.was_counted:
                news += ". This node gave no new rows"
        self._last_model = node.record.model
        self._operator.tell(f"Sum {outcome.round_number:,}: {news}.")
        if node.record.finished and not is_whole and self.shared is not None:
            left_out = "This node's rows are not in the shared model, as it came too late."
            self._warn_once(Notice("left-out", f"{left_out} Only a new job can add them."))

    def note_next_sum(self, collector: Collector) -> Sum | None:
        """One that has ended since the last call. Only the latest is kept."""
        ended = next((each for each in collector.log if each.number > self._last_told), None)
        if not ended:
            return None
        self._last_told, collector.log = ended.number, collector.log[collector.log.index(ended) :]
        seated = collector.roster.seated
        if ended.fit:
            self.write_model()
            rows = "" if ended.rows is None else f", weighted as {counted(ended.rows, 'row')}"
            news = f"opened over {len(ended.members):,} of {len(seated):,} nodes{rows}."
            for notice in on_fit(ended.fit.undetermined, ended.fit.coarse):
                self._warn_once(notice)
        else:
            self.last_failure = _FAILURES[str(ended.outcome)]
            news = f"not opened, as {self.last_failure}."
        for label, parties in (
            ("Not heard", seated - ended.present),
            ("No rows from", ended.without_rows),
            ("Silent keepers", set(ended.silent_keepers)),
            ("Refused by", {ended.refused_by} - {None}),
        ):
            news += f" {label}: {self._ids(parties)}." * bool(parties)
        self._operator.tell(f"Sum {ended.number:,}: {news}")
        if ended.fit and ended.rows is None and (absent := seated - ended.members):
            left_out = f"The model lacks the rows of {self._ids(absent)}."
            self._warn_once(Notice("left-out", f"{left_out} Only a new job can add them."))
        return ended

    def note_silence(self, silent_s: float) -> None:
        bundle = self._bundle
        if bundle.role == "node" and silent_s > max(_NOTICEABLE_S, bundle.times.patience_s / 4):
            self._warn_once(
                Notice(
                    "absent",
                    "The collector does not answer. It may not have started, may have finished, or"
                    " may have a newer roster, with other keepers.",
                )
            )

    def note_forgeries(self) -> None:
        if self._bundle.role == "collector" and self._unpacked.party.ignored["forged"]:
            self._warn_once(
                Notice(
                    "other-roster",
                    "Some messages fail authentication. After a change of keepers, every party must"
                    " join the new roster.",
                )
            )

    def note_waiting_for(self, nodes: Collection[int]) -> None:
        self._operator.tell(f"The job is over. {self._ids(nodes)} may still come for the model.")

    def _note_gap(self, number: int) -> None:
        """Tells a node's operator of the sums that have passed since the last that it reported."""
        first, last = self._last_told + 1, number - 1
        if self._last_told and first <= last:
            sums = f"Sum {first:,}" if first == last else f"Sums {first:,} to {last:,}"
            self._operator.tell(f"{sums}: missed, as this node was stopped or cut off.")
        self._last_told = max(self._last_told, number)

    def _news_of_model(self, node: SumNode) -> str:
        """A node that was not counted cannot tell which sum its model comes from."""
        if self.shared is None:
            return "there is no model yet"
        if node.record.model == self._last_model:
            return "the model is as before"
        if node.was_counted:
            return "a new model is saved"
        return "the model of the last sum that was opened is saved"

    def _typical(self) -> dict[str, ColumnScale] | None:
        """A linear node's own means, and the spreads over all nodes."""
        party, folds = self._unpacked.party, self._unpacked.folds
        if not (folds and isinstance(party, SumNode)):
            return None
        columns = zip(self._bundle.feature_names, folds.means, party.spreads, strict=False)
        return {n: {"mean": float(mean), "spread": float(sd)} for n, mean, sd in columns if sd > 0}

    def _named(self, model: Floats) -> Coefficients:
        slopes = dict(zip(self._bundle.feature_names, model[1:].tolist(), strict=True))
        return {"intercept": float(model[0]), "coefficients": slopes}

    def _ids(self, parties: Collection[int | None]) -> str:
        return listing((seat.id for seat in self._bundle.parties if seat.number in parties), 8)
