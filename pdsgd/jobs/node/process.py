"""`pdsgd node`: run one bundle, in whichever role it has, from where it last stopped."""

import threading
from collections.abc import Callable, Collection
from contextlib import closing
from pathlib import Path

from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.jobs.kit.bundle import Bundle
from pdsgd.jobs.kit.cards import Identity
from pdsgd.jobs.kit.one_way import on_c_nodes
from pdsgd.jobs.kit.stored import claimed
from pdsgd.jobs.kit.sums_bundle import SumsBundle, load_bundle
from pdsgd.jobs.node.connection import Operator
from pdsgd.jobs.node.gossiping import run_gossiping
from pdsgd.jobs.node.summing import run_summing
from pdsgd.records.connected import NodeSummary
from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_broker.client.reactor import Reactor
from pdsgd_core.errors import InputError, Notice


def run_node(
    folder: Path,
    endpoint: Endpoint,
    data: str | Path | None,
    wait_s: float,
    telemetry: bool,
    progress: Callable[[int, int], None],
    warn: Callable[[Notice], None],
    tell: Callable[[str], None] = lambda news: None,
    allowed: Collection[str] = (),
    stop: threading.Event | None = None,
) -> NodeSummary:
    """It ends early on Ctrl-C, or else once `stop` is set."""
    if not (folder / Bundle.file_name).exists() and (folder / Identity.file_name).exists():
        raise InputError(f"{folder} is in no job yet. Give it a roster with `pdsgd join`.")
    bundle = load_bundle(folder)
    for notice in on_c_nodes({folder: bundle}):
        warn(notice)
    with claimed(folder), closing(Reactor()) as reactor, deferred_interrupt() as interrupt:
        stop = stop or interrupt
        operator = Operator(endpoint, wait_s, telemetry, allowed, stop, progress, warn, tell)
        if isinstance(bundle, SumsBundle):
            return run_summing(reactor, folder, bundle, data, operator)
        return run_gossiping(reactor, folder, bundle, data, operator)
