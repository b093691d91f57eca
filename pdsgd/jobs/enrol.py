"""`pdsgd enrol`: a party makes its own keys."""

from pathlib import Path

from pdsgd.jobs.kit.cards import Card, Identity, checked_id
from pdsgd.methods.sums.roster import COLLECTOR
from pdsgd.readers.names import fold, node_id, quote
from pdsgd.scenario.keys.algorithm import Crypto
from pdsgd_core.errors import InputError
from pdsgd_core.paillier import generate_key


def enrol(name: str, folder: Path, is_wired: bool, crypto: Crypto) -> Card:
    """The same call again only writes the card again, so no key is ever replaced."""
    try:
        name = COLLECTOR if fold(name) == COLLECTOR else checked_id(node_id(name))
    except ValueError as error:
        raise InputError(f"{quote(name)} cannot be used: {error}.") from None
    has_readings = not is_wired and name != COLLECTOR
    if (path := folder / Identity.file_name).exists():
        identity = Identity.read(path)
        if (identity.id, identity.has_readings) != (name, has_readings):
            raise InputError(
                f"{folder} holds the keys of {quote(identity.id)}. Choose a new folder with --out."
            )
    elif any((folder / taken).exists() for taken in (Card.file_name, "bundle.json")):
        raise InputError(f"{folder} is in use. Choose a new folder with --out.")
    else:
        paillier = generate_key(crypto.key_bits, crypto.scheme) if has_readings else None
        identity = Identity.make(name, has_readings, paillier)
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            identity.save(folder)
        except OSError as error:
            raise InputError(f"Cannot write to {folder}: {error.strerror}. Change --out.") from None
    (card := identity.card).save(folder)
    return card
