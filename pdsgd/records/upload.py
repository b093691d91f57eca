"""What became of the readings that were uploaded."""

from typing import TypedDict


class Uploads(TypedDict):
    row_bits: int
    """One row, packed"""
    rows_read: int
    """Those that the nodes had to send"""
    rows_received: int
    """Those that the server holds"""
    incomplete: list[str]
    """The nodes whose rows it does not all hold"""
    without_model: list[str]
    """The nodes that still run, and did not get the last model"""
    undetermined: list[str]
    """Features that are constant, or follow from others"""
