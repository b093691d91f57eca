"""A party's keys, which never leave its folder, and the public card that it hands in."""

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal, Self

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from pydantic import AfterValidator, Field, model_validator

from pdsgd.jobs.kit.stored import Stored, Strict
from pdsgd.methods.sums.roster import COLLECTOR
from pdsgd.readers.names import fold, natural_key, node_id, quote
from pdsgd.readers.text import read_text
from pdsgd_core.errors import InputError
from pdsgd_core.paillier import PrivateKey, PublicKey

_LONGEST_ID = 64


def checked_id(name: str) -> str:
    if not (0 < len(name) <= _LONGEST_ID and name.isprintable() and name == node_id(name)):
        raise ValueError(f"an id has 1 to {_LONGEST_ID} printable characters, and no stray spaces")
    return name


def _usable_link_key(key: bytes) -> bytes:
    try:
        X25519PrivateKey.generate().exchange(X25519PublicKey.from_public_bytes(key))
    except ValueError:
        raise ValueError("it is not a usable X25519 key") from None
    return key


def _usable_paillier_key(key: bytes) -> bytes:
    PublicKey.from_bytes(key)
    return key


def fingerprint(content: bytes, groups: int) -> str:
    """Letters and digits to read out, in groups of 25 bits."""
    text = base64.b32encode(hashlib.sha256(content).digest()).decode().lower()
    return "-".join(text[5 * group :][:5] for group in range(groups))


class PublicKeys(Strict):
    id: str
    has_readings: bool  # or else it is the collector, or a wired keeper
    link_public_key: Annotated[bytes, AfterValidator(_usable_link_key)]
    paillier_public_key: Annotated[bytes, AfterValidator(_usable_paillier_key)] | None

    @property
    def checksum(self) -> str:
        own = self.model_dump_json(include=set(PublicKeys.model_fields))
        return fingerprint(own.encode(), groups=2)


class Card(Stored, PublicKeys):
    file_name, mode = "card.json", 0o644
    cure = "Ask its owner for the card.json that `pdsgd enrol` wrote."

    format: Literal[1] = 1
    id: Annotated[str, AfterValidator(checked_id)]
    check: str

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.check != self.checksum:
            raise ValueError("its id or keys have been changed")
        return self


class Identity(Stored):
    file_name = "identity.json"
    cure = "Name the folder that `pdsgd enrol` made."

    format: Literal[1] = 1
    id: str
    has_readings: bool
    link_private_key: bytes = Field(min_length=32, max_length=32, repr=False)
    paillier_private_key: bytes | None = Field(repr=False)
    joined: tuple[bytes, ...] = ()  # every job's id. Starting one afresh would reuse its nonces
    flashed: tuple[bytes, ...] = ()  # those for which a C node's first record has been written

    @classmethod
    def make(cls, name: str, has_readings: bool, paillier: PrivateKey | None) -> Self:
        return cls(
            id=name,
            has_readings=has_readings,
            link_private_key=X25519PrivateKey.generate().private_bytes_raw(),
            paillier_private_key=paillier.to_bytes() if paillier else None,
        )

    @property
    def link(self) -> X25519PrivateKey:
        return X25519PrivateKey.from_private_bytes(self.link_private_key)

    @property
    def keys(self) -> PublicKeys:
        paillier = self.paillier_private_key and PrivateKey.from_bytes(self.paillier_private_key)
        return PublicKeys(
            id=self.id,
            has_readings=self.has_readings,
            link_public_key=self.link.public_key().public_bytes_raw(),
            paillier_public_key=paillier.public.to_bytes() if paillier else None,
        )

    @property
    def card(self) -> Card:
        keys = self.keys
        return Card(**dict(keys), check=keys.checksum)


def read_cards(folder: Path) -> list[Card]:
    """In the natural order of their ids."""
    paths = sorted(path for path in folder.glob("*.json") if not path.name.startswith("."))
    if not paths:
        raise InputError(
            f"{folder} holds no *.json. Copy each party's card.json into it, under any name."
        )
    for path in paths:
        if "private_key" in read_text(path):
            raise InputError(
                f"{path} holds private keys, and is not a card. Delete it. Its owner must enrol"
                " again, and hand in card.json alone."
            )
    cards = [Card.read(path) for path in paths]
    if twice := first_duplicate(cards):
        first, second, what = twice
        raise InputError(
            f"{paths[first]} and {paths[second]} have the same {what}. Delete one, or if they are"
            " two parties, have one enrol again."
        )
    return sorted(cards, key=lambda card: (card.id == COLLECTOR, natural_key(card.id)))


def first_duplicate(parties: Sequence[PublicKeys]) -> tuple[int, int, str] | None:
    """The indices of the first two with the same id or key, and what they share."""
    seen: dict[object, int] = {}
    for place, party in enumerate(parties):
        marks: dict[object, str] = {fold(party.id): f"id, {quote(party.id)}"}
        marks |= {key: "key" for key in (party.link_public_key, party.paillier_public_key) if key}
        for mark, what in marks.items():
            if seen.setdefault(mark, place) != place:
                return seen[mark], place, what
    return None
