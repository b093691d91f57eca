"""What became of the uploads, and the warnings that follow."""

from collections.abc import Iterator, Mapping, Sequence

from pdsgd.methods.sums.warnings import on_fit
from pdsgd.readers.names import listing
from pdsgd.records.emulated import Figures
from pdsgd.records.upload import Uploads
from pdsgd.text import share
from pdsgd_core.errors import Notice, Obstacle
from pdsgd_core.upload.node import UploadNode
from pdsgd_core.upload.server import Server

_NOTABLE = 0.02  # of the rows
_CURE = "Fix their links, or give them more time"


def describe_upload(
    server: Server, nodes: Sequence[UploadNode], ids: Sequence[str], deaths: Mapping[str, int]
) -> Uploads:
    archive, fit = server.archive, server.archive.fit
    unheard = [n for n, node in enumerate(nodes) if archive.held[n] < node.rows_read]
    behind = [ids[n] for n, node in enumerate(nodes) if node.record.model != server.record.model]
    return {
        "row_bits": server.packing.row_bits,
        "rows_read": sum(node.rows_read for node in nodes),
        "rows_received": sum(archive.held),
        "incomplete": [ids[node] for node in unheard],
        "without_model": [node for node in behind if node not in deaths],
        "undetermined": fit.undetermined if fit else [],
    }


def on_upload(summary: Figures) -> Iterator[Notice]:
    upload, nodes = summary["upload"], len(summary["nodes"])
    if not summary["rounds"]:
        return
    missing = 1 - upload["rows_received"] / max(1, upload["rows_read"])
    if missing > _NOTABLE * ("over_time" in summary):
        kind = Obstacle if missing > 0.5 else Notice
        yield kind(
            "left-out",
            f"{share(missing)} of the rows never reached the server, from"
            f" {listing(upload['incomplete'], 5)}. {_CURE}.",
        )
    if 2 * len({*summary["progress"]["deaths"], *upload["without_model"]}) > nodes:
        yield Obstacle(
            "nodes-lost",
            f"Over half of the {nodes:,} nodes are gone by the end, or did not get the last model."
            f" {_CURE}.",
        )
    elif behind := upload["without_model"]:
        yield Notice("no-model", f"The last model did not reach {listing(behind, 5)}. {_CURE}.")
    yield from on_fit(upload["undetermined"], coarse=[])
