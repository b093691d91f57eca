"""The folder of a party to masked sums: a node, a wired keeper or the collector."""

import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from pydantic import Field

from pdsgd.jobs.kit.bundle import Bundle, NodeFile, SavedState, Secrets
from pdsgd.jobs.kit.roster import UNENDING, Seat, SumsTerms, Times, to_inboxes
from pdsgd.readers.growing import Cursor
from pdsgd.readers.text import read_text
from pdsgd.scenario.keys.mqtt import MqttSettings
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.edge import Edge
from pdsgd_core.sums.contributor import NodeRecord
from pdsgd_core.sums.keeper import Promise
from pdsgd_core.sums.ledger import Ledger
from pdsgd_core.sums.party import Wiring
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.running import SavedMoments
from pdsgd_core.wire import link_key

Role = Literal["node", "keeper", "collector"]


class SumsBundle(NodeFile):
    file_name, mode = "bundle.json", 0o644

    format: Literal[3] = 3  # type: ignore[assignment]
    edition: int
    rounds: int = Field(ge=1, le=UNENDING)
    times: Times
    mqtt: MqttSettings
    problem: Problem
    classes: list[str] | None
    sums: SumsTerms
    key_id: bytes
    secrets_sha256: bytes
    parties: list[Seat]  # itself, and those that it shares a key with
    follows: str | None = None  # the file or topic of rows that keep coming

    @property
    def seats(self) -> dict[int, Seat]:
        return {party.number: party for party in self.parties}

    @property
    def id(self) -> str:
        return self.seats[self.node].id

    @property
    def role(self) -> Role:
        if self.node == self.sums.seats:
            return "collector"
        return "node" if self.node < self.sums.seats else "keeper"

    @property
    def roster(self) -> Roster:
        knows_all = self.node in self.sums.trusted
        return self.sums.roster(self.problem, set(self.seats) if knows_all else None)

    @property
    def feature_names(self) -> list[str]:
        return [column.name for column in self.sums.columns[:-1]]

    @property
    def packet_bytes(self) -> dict[int, int]:
        """By those that it sends to."""
        if self.role != "collector":
            return {self.sums.seats: self.seats[self.node].up_bytes or 0}
        return {n: seat.down_bytes or 0 for n, seat in self.seats.items() if n != self.node}

    @property
    def edges(self) -> list[Edge]:
        return to_inboxes(list(self.packet_bytes))

    def wiring(self, folder: Path) -> Wiring:
        secrets = Secrets.load_checked(folder, self, self.secrets_sha256)
        own = X25519PrivateKey.from_private_bytes(secrets.link_private_key)
        keys = {
            number: link_key(own, X25519PublicKey.from_public_bytes(s.link_public_key), self.key_id)
            for number, s in self.seats.items()
        }
        return Wiring(self.node, keys, self.packet_bytes)


class SumsState(NodeFile):
    """Rows, and the place in the file that they came from, are saved in one step."""

    file_name = "state.json"

    format: Literal[3] = 3  # type: ignore[assignment]
    has_run: bool = False
    emulated: bool = False
    contributor: NodeRecord | None = None  # each role has one of these three, once it has saved
    promise: Promise | None = None
    ledger: Ledger | None = None
    moments: SavedMoments | None = None
    cursors: list[Cursor] = Field(default_factory=list)
    follows_since_s: float = Field(default_factory=time.time)  # files rotated before it are left
    may_reuse_rows: bool = False  # those of an earlier job, if the owner allowed it
    replayed_rows: int = 0  # of the kit's own data
    told: tuple[int, ...] = ()  # the nodes that the collector has sent the last model
    former_keepers: tuple[int, list[bytes]] = (0, [])  # a batch, and who else may have masked it


def load_bundle(folder: Path) -> Bundle | SumsBundle:
    return (SumsBundle if is_of_sums(folder / Bundle.file_name) else Bundle).load(folder)


def load_state(folder: Path) -> SavedState | SumsState:
    return (SumsState if is_of_sums(folder / SavedState.file_name) else SavedState).load(folder)


def is_of_sums(path: Path) -> bool:
    """Whatever is wrong with the file is left for its reader to say."""
    with suppress(ValueError, AttributeError, RecursionError):
        return path.is_file() and json.loads(read_text(path)).get("format") == 3
    return False
