"""The same scenario unencrypted, sealed and under Paillier, with each update."""

from collections.abc import Mapping
from typing import NamedTuple, get_args

from pdsgd.methods import METHODS, gossip_method
from pdsgd.methods.findings import percent
from pdsgd.methods.gossip.audit.bench import AttackedRun
from pdsgd.methods.gossip.audit.findings import describe, renamed
from pdsgd.methods.gossip.method import Gossip
from pdsgd.methods.ways import Way, algorithm_keys, way_of
from pdsgd.records.audit import Attack, Compared, Encryption, Outcome
from pdsgd.scenario.schema import Scenario
from pdsgd.text import capitalised, three_digits

_ADVERSARIES = {  # each one's attack is the first of these that the run had
    "eavesdropper": ("eavesdropper", "conventional"),
    "neighbour": ("neighbour-state",),
    "neighbours": ("colluding-average",),
    "curvature": ("colluding-curvature",),
    "partners": ("colluding-all-partners",),
}
_SAFETY = "exposed", "leaks", "resisted"


class Setup(NamedTuple):
    update: str
    encryption: Encryption
    offsets: bool

    @classmethod
    def of(cls, scenario: Scenario) -> "Setup":
        settings = scenario.algorithm
        if settings.variant == "conventional":
            return cls(settings.update, "unencrypted", False)
        offsets = gossip_method(settings.update).has_offsets and settings.offset != 0
        return cls(
            settings.update, "sealed" if settings.exchange == "sealed" else "Paillier", offsets
        )

    @property
    def way(self) -> Way | None:
        """Its row in `pdsgd compare`. The others are here only as controls."""
        return None if self._lacks_offsets else way_of(self.update, self.encryption)

    @property
    def title(self) -> str:
        if self.way:
            return self.way.title
        method = capitalised(gossip_method(self.update).title)
        return f"{method}, {'no offsets' if self._lacks_offsets else self.encryption}"

    @property
    def _lacks_offsets(self) -> bool:
        is_encrypted = self.encryption != "unencrypted"
        return gossip_method(self.update).has_offsets and is_encrypted and not self.offsets

    def applied(self, scenario: Scenario) -> Scenario:
        """All else stays as the scenario has it."""
        given = scenario.algorithm
        offset = (given.offset or None) if self.offsets else 0.0
        keys = algorithm_keys(given, self.update, self.encryption)
        return scenario.changed("algorithm", **keys, offset=offset)


def setups_for(scenario: Scenario) -> list[Setup]:
    """The scenario's own, then its controls, then the rest of the table."""
    own = Setup.of(scenario)
    setups = [own, *_controls(own).values()]
    if scenario.output.compare:
        setups += [
            Setup(method.name, encryption, method.has_offsets and encryption != "unencrypted")
            for method in _audited_methods()
            for encryption in get_args(Encryption)
        ]
        setups += [Setup(m.name, _encrypted(own), False) for m in _audited_methods()]
    return list(dict.fromkeys(setups))


def controls(own: Setup, runs: Mapping[Setup, AttackedRun]) -> dict[str, Attack]:
    """One whose run was not reached is untested."""
    found = {}
    for name, setup in _controls(own).items():
        attacks = runs[setup].attacks if setup in runs else {}
        attack = attacks.get("colluding-average" if name == "no-offsets" else name)
        found[name] = renamed(name, attack) if attack else describe(name, None, None, 0)
    return found


def compare(own: Setup, runs: Mapping[Setup, AttackedRun]) -> list[Compared]:
    def place(setup: Setup) -> tuple[int, bool, int]:
        bare = setup.encryption != "unencrypted" and not setup.offsets
        return [*METHODS].index(setup.update), bare, get_args(Encryption).index(setup.encryption)

    return [
        {
            "method": setup.way.name if setup.way else None,
            "update": setup.update,
            "encryption": setup.encryption,
            "offsets": setup.offsets,
            "audited": setup == own,
            "rounds": runs[setup].rounds,
            "trouble": runs[setup].stop.detail,
            "to_answer": runs[setup].to_answer,
            "learns": _outcomes(runs[setup].attacks),
        }
        for setup in sorted(runs, key=place)
    ]


def paillier_adds(runs: Mapping[Setup, AttackedRun]) -> list[str]:
    said = []
    for method in _audited_methods():
        both = {
            s.encryption: t for s, t in runs.items() if s[::2] == (method.name, method.has_offsets)
        }
        sealed, paillier = both.get("sealed"), both.get("Paillier")
        if sealed and paillier and sealed.attacks and paillier.attacks:
            said.append(f"With {method.title}, {_difference(sealed, paillier)}")
    return said


def _audited_methods() -> list[type[Gossip]]:
    return [m for m in METHODS.values() if issubclass(m, Gossip) and "audit" in m.supports]


def _controls(own: Setup) -> dict[str, Setup]:
    bare = {"no-offsets": own._replace(offsets=False)} if own.offsets else {}
    return bare | {"conventional": Setup(own.update, "unencrypted", False)}


def _encrypted(own: Setup) -> Encryption:
    return "sealed" if own.encryption == "sealed" else "Paillier"


def _outcomes(attacks: Mapping[str, Attack]) -> dict[str, Outcome]:
    outcomes: dict[str, Outcome] = {}
    for adversary, names in _ADVERSARIES.items():
        if name := next((name for name in names if name in attacks), None):
            attack = attacks[name]
            outcomes[adversary] = {
                "attack": name,
                "verdict": attack["verdict"],
                "score": attack["score"],
                "blind_score": attack["blind_score"],
            }
    return outcomes


def _difference(sealed: AttackedRun, paillier: AttackedRun) -> str:
    without, with_it = _outcomes(sealed.attacks), _outcomes(paillier.attacks)
    gains = [
        f"{ours['attack']} goes from {theirs} to {ours['verdict']}"
        for adversary, ours in with_it.items()
        if {theirs := without[adversary]["verdict"], ours["verdict"]} <= {*_SAFETY}
        and _SAFETY.index(ours["verdict"]) > _SAFETY.index(theirs)
    ]
    gain = f"adds this: {'; '.join(gains)}" if gains else "improves no verdict over link keys alone"
    cost = ""
    if sealed.to_answer and paillier.to_answer and sealed.to_answer["energy_j"]:
        ratio = paillier.to_answer["energy_j"] / sealed.to_answer["energy_j"]
        cost = f", for {three_digits(ratio)}× the energy"
    patient, cheat = (paillier.attacks[f"neighbour-{name}"]["score"] for name in ("state", "probe"))
    if patient is None or cheat is None:
        return f"Paillier {gain}{cost}."
    return (
        f"Paillier {gain}{cost}. A neighbour is no longer sent the states, but estimates them to"
        f" within {percent(patient)}, or at once to within {percent(cheat)} if it cheats."
    )
