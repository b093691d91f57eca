"""From a roster and one party's own keys to its bundle, under masked sums.

A folder may have served an earlier roster, whose rows must still never enter a second sum.
"""

from collections.abc import Collection, Iterator
from pathlib import Path

from pdsgd.jobs.kit.allowances import refuse_unless
from pdsgd.jobs.kit.bundle import OwnData, Secrets
from pdsgd.jobs.kit.cards import Identity
from pdsgd.jobs.kit.roster import RosterFile, Seat
from pdsgd.jobs.kit.spent_rows import SAME_ROWS
from pdsgd.jobs.kit.sums_bundle import SumsBundle, SumsState
from pdsgd.readers.names import listing
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.sums.keeper import Promise


def sums_bundle(
    roster: RosterFile, identity: Identity, seat: Seat, problem: Problem, follows: str | None
) -> tuple[SumsBundle, Secrets]:
    assert roster.sums
    trusted, known = roster.sums.trusted, roster.parties
    if seat.number not in trusted:
        known = [roster.by_number[party] for party in sorted({seat.number, *trusted})]
    secrets = Secrets(
        run_id=roster.job,
        node=seat.number,
        link_private_key=identity.link_private_key,
        paillier_private_key=None,
        weights={},
    )
    bundle = SumsBundle(
        run_id=roster.job,
        node=seat.number,
        edition=roster.edition,
        rounds=roster.rounds,
        times=roster.times,
        mqtt=roster.mqtt.model_copy(update={"transport": seat.transport}),
        problem=problem,
        classes=roster.classes,
        sums=roster.sums,
        key_id=roster.key_id,
        secrets_sha256=secrets.digest(),
        parties=known,
        follows=follows,
    )
    return bundle, secrets


def write_sums_bundle(
    folder: Path, bundle: SumsBundle, secrets: Secrets, state: SumsState, table: Floats | None
) -> None:
    """`table`: its stored rows, with the target last."""
    secrets.save(folder)
    if table is not None:
        inputs, targets = table[:, :-1].tolist(), table[:, -1].tolist()
        OwnData(run_id=bundle.run_id, node=bundle.node, inputs=inputs, targets=targets).save(folder)
    else:
        (folder / OwnData.file_name).unlink(missing_ok=True)
    state.save(folder)
    bundle.save(folder)


def carry_to_edition(
    state: SumsState, old: SumsBundle, new: SumsBundle, allowed: Collection[str]
) -> Iterator[Notice]:
    """Brings `state` up to a later roster of the same job."""
    if new.edition < old.edition:
        raise InputError(
            f"This folder has edition {old.edition} of the roster already, and that is edition"
            f" {new.edition}. Ask the organiser for the latest."
        )
    kept = {"seats", "columns", "retention", "weight_bits"}
    if new.node != old.node or new.sums.model_dump(include=kept) != old.sums.model_dump(
        include=kept
    ):
        raise InputError(
            "That roster claims to extend this folder's job, but has other columns or seats. Ask"
            " the organiser for one from `pdsgd provision --extend`."
        )
    state.told = ()
    if new.key_id == old.key_id:
        return
    if state.ledger:
        state.ledger.committee = new.roster.first_committee
    if record := state.contributor:
        record.committee = new.roster.first_committee
        if new.node in new.sums.pool:
            record.promise = record.promise or Promise()
    if state.has_run and new.role == "node":
        yield from _guard_rows_under_way(state, old, new, allowed)


def _guard_rows_under_way(
    state: SumsState, old: SumsBundle, new: SumsBundle, allowed: Collection[str]
) -> Iterator[Notice]:
    """Rows may be masked anew only if any two committees, old or new, still share a keeper."""
    record = state.contributor
    frozen = record.frozen if record else None
    batch = frozen.batch if frozen else 1
    earlier = state.former_keepers[1] if state.former_keepers[0] == batch else []
    pools = (each.seats[keeper].link_public_key for each in (old, new) for keeper in each.sums.pool)
    keepers = sorted({*earlier, *pools})
    state.former_keepers = batch, keepers
    if old.sums.committee_size + new.sums.committee_size > len(keepers):
        return
    changed = "So many keepers have changed that the new ones may not know what was opened before."
    if new.sums.retention is None or not record:  # a board's record cannot be edited
        yield refuse_unless(allowed, Notice("same-rows", f"{changed} {SAME_ROWS}"))
    elif frozen and frozen.has_rows and frozen.batch == record.batch:
        frozen.has_rows = False
        yield Notice("rows-withheld", f"{changed} The batch that was under way is not sent again.")


def changes(old: SumsBundle, new: SumsBundle) -> str:
    """As far as this party knows the others. Only keepers and the collector know every node."""
    knew_all = old.node in old.sums.trusted
    found = []
    for label, one, other in ("Added", new, old), ("Removed", old, new):
        keys = {party.link_public_key for party in other.parties}
        if knew_all and (only := [p.id for p in one.parties if p.link_public_key not in keys]):
            found.append(f"{label}: {listing(only)}")
    pools = [[each.seats[keeper].id for keeper in each.sums.pool] for each in (old, new)]
    if pools[0] != pools[1]:
        found.append(f"The keepers and spares were {listing(pools[0])}")
    if old.sums.min_group != new.sums.min_group:
        found.append(f"A sum needs {new.sums.min_group:,} nodes, and not {old.sums.min_group:,}")
    return ". ".join(found)
