"""How the radios around each gateway access its channel: by CSMA, by ALOHA, or in turns."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import assert_never

from firmware_sim.clock import Clock
from firmware_sim.hardware.radios.contention import Aloha, Csma, Turns
from firmware_sim.network.aloha import AlohaHop, Band
from firmware_sim.network.csma.layout import layout_of
from firmware_sim.network.csma.medium import Cell, CsmaHop, Medium
from firmware_sim.network.hop import Hop, Station
from firmware_sim.network.site import CellName, Site


class Access:
    def __init__(
        self,
        clock: Clock,
        site: Site,
        stations: Sequence[Station],
        gateways: Mapping[CellName, Station],
        take_turns: bool,
    ) -> None:
        """With `take_turns`, nothing contends, whatever the radios' settings."""
        self.hop_makers: dict[CellName, Callable[..., Hop]] = dict.fromkeys(gateways, Hop)
        self._medium: Medium | None = None
        cells = {}
        for name, (nodes, coverage) in () if take_turns else site.cells.items():
            spec = site.devices[nodes[0]]
            match contention := spec.radio.contention():
                case Turns():
                    pass
                case Aloha():
                    self.hop_makers[name] = partial(AlohaHop, band=Band(contention))
                case Csma():
                    radios = [*(stations[node] for node in nodes), gateways[name]]
                    layout = layout_of(coverage, len(nodes))
                    cells[name] = Cell(contention, radios, layout, spec.listening.interval_s)
                case _:
                    assert_never(contention)
        if cells:
            self._medium = Medium(clock, list(cells.values()), site.seed)
            self.hop_makers |= dict.fromkeys(cells, partial(CsmaHop, medium=self._medium))

    def set_polling(self, station: Station, parent: Station | None) -> None:
        """Set the parent that a node polls when idle, if any."""
        if self._medium and station in self._medium:
            self._medium.set_polling(station, parent)
