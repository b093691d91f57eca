"""A module for each format, which turns it into a `Sheet`. `open_sheet` tells them apart."""

from collections.abc import Iterable
from pathlib import Path

from pdsgd.readers.formats.delimited import text_sheet
from pdsgd.readers.formats.messages import holds_messages, is_whole_document, message_sheet
from pdsgd.readers.formats.parquet import parquet_sheet
from pdsgd.readers.formats.stored_frame import MARK, frame_sheet
from pdsgd.readers.formats.unread import refuse_unread_bytes, refuse_unread_text
from pdsgd.readers.request import Request
from pdsgd.readers.sheet import Sheet
from pdsgd.readers.text import decode, read_bytes


def open_sheet(path: Path, names: Iterable[str], request: Request | None = None) -> Sheet:
    """Open a file by what it holds. `names` pick a workbook's sheet; readings have a `request`."""
    data, decimal = read_bytes(path), (request and request.decimal) or "."
    if data.startswith(MARK):
        return frame_sheet(data, path)
    refuse_unread_bytes(data, path)
    if data.startswith(b"PK\x03\x04"):
        from pdsgd.readers.formats.workbook import workbook_sheet  # openpyxl is slow to load

        return workbook_sheet(data, path, names, decimal)
    if data.startswith(b"PAR1\x15") or data[:4] == data[-4:] == b"PAR1":
        return parquet_sheet(data, path, decimal)
    decoded = decode(data, path, request.encoding if request else None, is_log=request is not None)
    del data
    if request and request.is_growing and not is_whole_document(decoded.text):
        decoded = decoded._replace(text=decoded.text[: decoded.text.rfind("\n") + 1])
    if holds_messages(decoded.text, bare_values=bool(request and not request.columns)):
        return message_sheet(path, decoded, request)
    refuse_unread_text(decoded.text, path)
    return text_sheet(path, *decoded, request)
