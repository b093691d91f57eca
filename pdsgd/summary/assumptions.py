"""The hardware figures behind a run, each with its grade and source."""

from functools import cache

from firmware_sim.device import chip_driver
from firmware_sim.hardware import Catalogue, Figure
from firmware_sim.hardware.figures import NOT_GIVEN
from firmware_sim.network import tls
from firmware_sim.network.site import Site
from firmware_sim.testbed import deep_sleep
from pdsgd.records.assumptions import Assumption


def list_assumptions(site: Site, has_firmware: bool = False) -> list[Assumption]:
    rows: dict[tuple[str, str], Assumption] = {}

    def add(
        of: str, name: str, value: float | None, grade: str, source: str, own: bool = False
    ) -> None:
        rows[of, name] = {
            "of": of,
            "name": name,
            "value": value,
            "grade": grade,
            "source": source,
            "from_profile": own,
        }

    kinds = {(s.board, s.prices.library, s.battery.name, s.radio): s for s in site.devices}
    for spec in kinds.values():
        board, radio = spec.board, spec.radio
        unused = tuple(f"{name}." for name in board.radios if name != radio.name)
        if not spec.deep_sleep:
            unused += ("deep_sleep",)
        for figure in board.figures:
            if not figure.name.startswith(unused):
                add(board.name, *figure[:4], _is_own(figure))
        for figure in spec.battery.figures:
            add(spec.battery.name, *figure[:4], _is_own(figure))
        prices = spec.prices
        add(board.name, f"speed of {prices.library}", None, prices.basis, prices.method)
        add(board.name, "speed of learning", None, prices.learning.basis, prices.learning.method)
        add(radio.name, "framing", None, "protocol", radio.sources)
        add(radio.name, "settings", None, "assumed", radio.assumptions)
        if spec.deep_sleep:
            add("network", "deep sleep", None, "assumed", deep_sleep.ASSUMPTIONS)
        if spec.tls:
            add("network", "TLS", None, "assumed", tls.ASSUMPTIONS)
        contention = radio.contention().assumptions(has_coverage=bool(site.coverage))
        add(radio.name, "contention", None, "assumed", contention)
    if site.coverage:
        add("network", "routes", None, "assumed", "They are repaired at once, at no cost")
    if has_firmware:
        add("C node", "what is not counted", None, "assumed", chip_driver.ASSUMPTIONS)
    return list(rows.values())


def _is_own(figure: Figure) -> bool:
    return figure.source != NOT_GIVEN and figure not in _bundled_figures()


@cache
def _bundled_figures() -> frozenset[Figure]:
    bundled = Catalogue.bundled()
    of_boards = (figure for board in bundled.boards.values() for figure in board.figures)
    of_batteries = (figure for battery in bundled.batteries.values() for figure in battery.figures)
    return frozenset([*of_boards, *of_batteries])
