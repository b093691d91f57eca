"""Unsupported formats, recognised so that the error can name them."""

import re
from pathlib import Path

from pdsgd_core.errors import InputError

_EXPORT, _UNPACK = "Export the table as CSV.", "Unpack it; only gzip is read compressed."
_BINARY = {
    rb"\xd0\xcf\x11\xe0": ("an old or encrypted Excel file", "Save it as .xlsx or CSV."),
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": ("an OpenDocument file", _EXPORT),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb".{8}DUCK.\0": ("a DuckDB database", _EXPORT),
    rb"\x89HDF|\x0e\x03\x13\x01": ("an HDF or NetCDF-4 file", _EXPORT),
    rb"CDF[\x01\x02\x05]": ("a NetCDF file", _EXPORT),
    rb"ARROW1\0|FEA1\0": ("an Arrow or Feather file", "Export the table as Parquet or CSV."),
    rb"Obj\x01": ("an Avro file", _EXPORT),
    rb"ORC[\0-\x08\x0a\x11].*\0": ("an ORC file", _EXPORT),
    rb"\x93NUMPY": ("a NumPy array", _EXPORT),
    rb"\x80[\x02-\x05]": ("a Python pickle", _EXPORT),
    rb"RD[XA][23]\n|X\n\0\0\0": ("an R data file", "Export the table with write.csv."),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", _EXPORT),
    rb'"TOB[123]"': ("a Campbell binary table", "Convert it to TOA5."),
    rb"HOBO.{0,60}\0.{0,60}[\x01-\x08\x88]": ("a HOBO logger's own file", _EXPORT),
    rb"TDSm.\0": ("a LabVIEW TDMS file", _EXPORT),
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}M<": ("a packet capture", _EXPORT),
    rb"%PDF-": ("a PDF document", _EXPORT),
    rb"\x89PNG|\xff\xd8\xff": ("a picture", "Check that it is the file you meant."),
    rb"BZh\d1AY": ("packed with bzip2", _UNPACK),
    rb"\xfd7zXZ": ("packed with xz", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("packed with Zstandard", _UNPACK),
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": ("a 7z, RAR or tar archive", _UNPACK),
}
_TEXT = {
    r"(?i)\s*<(!doctype html|html|table)": ("a web page", _EXPORT),
    r"\s*<(\?xml|gpx|kml)": ("XML", _EXPORT),
    r"\s*\[\s*\[": ("JSON lists with no names", "Write an object for each row, or export CSV."),
    r"version https://git-lfs": ("a Git LFS pointer", "Fetch the file with `git lfs pull`."),
    r"(#.*\n)*[\w.-]+(,[\w.-]+=[^\s,]+)* \w+=[^\s,]+(,\w+=[^\s,]+)* \d{10,19}\n": (
        "InfluxDB line protocol",
        "Export a query as CSV.",
    ),
}
_ONE_A_LINE = "Write one JSON object on each line, or export CSV."
_LINES = {
    r'{\s*"[^"]*"\s*:': ("JSON among other text", _ONE_A_LINE),
    r"{\s*'[^']*'\s*:": ("a Python dictionary", _ONE_A_LINE),
    r"[a-zA-Z] ?[=:] ?-?\d.*[a-zA-Z] ?[=:] ?-?\d": ("a list of names with values", _ONE_A_LINE),
}


def refuse_unread_bytes(data: bytes, path: Path) -> None:
    for signature, (what, cure) in _BINARY.items():
        if re.match(signature, data[:512], re.DOTALL):
            raise InputError(f"{path} is {what}, which is not read. {cure}")


def refuse_unread_text(text: str, path: Path) -> None:
    for signature, (what, cure) in _TEXT.items():
        if re.match(signature, text[:4096]):
            raise InputError(f"{path} is {what}, which is not read. {cure}")


def refuse_unread_line(text: str, path: Path, line: int) -> None:
    """For a line that was the likeliest header, but names no column."""
    for signature, (what, cure) in _LINES.items():
        if re.search(signature, text[:4096]):
            raise InputError(f"{path}, line {line} is {what}, which is not read. {cure}")
