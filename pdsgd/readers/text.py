"""Text from a file, however it was compressed and encoded."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path
from typing import NamedTuple

from pdsgd.readers.limits import MAX_FILE_BYTES, MIB
from pdsgd_core.errors import InputError

GZIP_MAGIC = b"\x1f\x8b"

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]


class Decoded(NamedTuple):
    """A file's text, and the code page that was assumed if nothing said which."""

    text: str
    guessed_encoding: str | None


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, unpacked and decoded, with every line ending in a bare newline."""
    return decode(read_bytes(path), path, encoding).text


def check_guess(path: Path, guessed_encoding: str | None, content: object) -> None:
    """Refuse content that rests on a statistical guess, which a few names cannot support."""
    if guessed_encoding not in (None, "cp1252") and not repr(content).isascii():
        raise InputError(
            f"{path} is not UTF-8 (perhaps {guessed_encoding}), so the names in it could be "
            "misread. Save it as UTF-8."
        )


def read_bytes(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The file's content, unpacked if it is gzip, whatever its name says."""
    data = read_as_stored(path, limit_bytes)
    return _unpack(data, path, limit_bytes) if data.startswith(GZIP_MAGIC) else data


def read_as_stored(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path} {why_no_file(path)}")
        check_size(path, path.stat().st_size, limit_bytes)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def check_size(path: Path, size_bytes: int, limit_bytes: int, state: str = "") -> None:
    """Refuse a file that is past its limit."""
    if size_bytes > limit_bytes:
        raise InputError(
            f"{path} is over the limit of {limit_bytes // MIB} MiB{state}. "
            "Keep only the part of it that you need."
        )


def decode(data: bytes, path: Path, encoding: str | None = None, is_log: bool = False) -> Decoded:
    """Decode by the byte-order mark, else `encoding`, else as Unicode, else by a guess.

    A power cut may have left NULs in a log. Each line that holds NULs becomes a single NUL.
    """
    if is_log and data.endswith(b"\xff" * 4):  # erased flash
        data = data.rstrip(b"\xff").ljust(len(data), b"\0")
    known = known_encoding(data, encoding)
    guessed = None
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(
            f'{path}: {known!r} is not an encoding. Set problem.encoding to one such as "cp1252".'
        ) from None
    except UnicodeError as error:
        if known:
            raise InputError(
                f"{path} is not valid {known} ({error}). Save it again as UTF-8."
            ) from None
        _refuse_damaged_utf8(data, path)
        guessed = _guess_code_page(data)
        text = data.decode(guessed, errors="backslashreplace")
    text = text.replace("\ufeff", "").removesuffix("\x1a")  # DOS ended files with Ctrl-Z
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        is_binary = 20 * len(re.findall(r"[\x01-\x08\x0e-\x1a]", text[:MIB])) > len(text[:MIB])
        text, holes = re.subn(r"(?m)^[^\n\0]*\0.*", "\0", text)
        if is_binary or not is_log or 2 * holes > text.count("\n"):
            raise InputError(
                f"{path}, line {line}: this is binary data, not text. Export the table as CSV."
            )
    return Decoded(text, guessed)


def known_encoding(data: bytes, stated: str | None = None) -> str | None:
    """That of a file which starts with these bytes, if it needs no guess."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    return marked or stated or _unmarked_utf16(data)


def why_no_file(path: Path) -> str:
    if path.is_dir():
        return "is not a file but a folder. Name the file in it."
    if path.exists():  # it could block for ever, and a sweep reads its scenario many times
        return "is not a file but a pipe or a device. Save its content to a file."
    return "does not exist. Check the path."


def _unpack(data: bytes, path: Path, limit_bytes: int) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            while piece := stream.read(MIB):
                unpacked.write(piece)
                check_size(path, unpacked.tell(), limit_bytes, " once unpacked")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Copy it again.") from None
    return unpacked.getvalue()


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, digits and Latin letters leave every other byte zero."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) <= len(head) // 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _refuse_damaged_utf8(data: bytes, path: Path) -> None:
    """One stray byte must not turn every accent of a UTF-8 file into two wrong letters."""
    text = data.decode(errors="replace")
    strays = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * strays:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{path}, line {line} is not UTF-8, though other text in the file is. Retype its "
            "special characters and save it as UTF-8, or, for readings, set problem.encoding."
        )


def _guess_code_page(data: bytes) -> str:
    # Western text has its accents one or two at a time, and too few for statistics.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = [word for word in re.split(rb"[\s,;]", data[:MIB]) if not word.isascii()]
    best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best and words else "cp1252"
