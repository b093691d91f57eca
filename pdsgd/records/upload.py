"""The outcome of uploading the readings."""

from typing import TypedDict


class Uploads(TypedDict):
    row_bits: int
    rows_read: int
    rows_received: int
    incomplete: list[str]
    """Nodes with rows missing at the server"""
    without_model: list[str]
    """As under `sums`, as is `undetermined`"""
    undetermined: list[str]
