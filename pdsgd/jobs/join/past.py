"""What a folder already holds when it is given a roster."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pdsgd.jobs.kit.bundle import Bundle, SavedState
from pdsgd.jobs.kit.one_way import FIRMWARE_FOLDER
from pdsgd.jobs.kit.spent_rows import SpentRows
from pdsgd.jobs.kit.sums_bundle import SumsBundle, SumsState, load_bundle, load_state


@dataclass(frozen=True)
class Past:
    folder: Path
    state: SavedState | SumsState | None
    bundle: Bundle | SumsBundle | None  # of the same job, unless a crash came between the two

    @classmethod
    def of(cls, folder: Path) -> Self:
        state = load_state(folder) if (folder / SavedState.file_name).exists() else None
        bundle = load_bundle(folder) if (folder / Bundle.file_name).exists() else None
        is_one_job = state and bundle and bundle.run_id == state.run_id
        return cls(folder, state, bundle if is_one_job else None)

    def is_in(self, run_id: bytes) -> bool:
        return bool(self.state and self.state.run_id == run_id)

    @property
    def has_run_in_python(self) -> bool:
        state = self.state
        if isinstance(state, SumsState):
            return bool(state.contributor or state.promise or state.ledger)
        return bool(state and state.checkpoint.round_number)

    @property
    def is_under_way(self) -> bool:
        """As far as is known. Neither a wired keeper nor a board's folder learns of the end."""
        state, bundle = self.state, self.bundle
        if isinstance(state, SumsState):
            record = state.ledger or state.contributor
            has_no_end = isinstance(bundle, SumsBundle) and bundle.sums.retention is not None
            return state.has_run and (not record.finished if record else has_no_end)
        return bool(state and bundle and 0 < state.checkpoint.round_number < bundle.rounds)

    def spent_rows(self, run_id: bytes) -> SpentRows:
        """With the places in files that it has reached, if it is leaving that job for this."""
        spent = SpentRows.load(self.folder)
        if isinstance(self.state, SumsState) and self.state.cursors and not self.is_in(run_id):
            spent.followed = self.state.cursors
        return spent

    def set_firmware_aside(self) -> None:
        if self.state and (path := self.folder / FIRMWARE_FOLDER).exists():
            path.rename(path.with_name(f"{FIRMWARE_FOLDER}-of-{self.state.run_id[:4].hex()}"))
