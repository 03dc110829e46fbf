"""Bytes to text, however the file was saved."""

import codecs
import re
from pathlib import Path

from dualfx.errors import DataError
from dualfx.files import PathLike

MEGABYTE = 1_000_000
SIZE_LIMIT = 50 * MEGABYTE

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike, *, limit: int = SIZE_LIMIT) -> bytes:
    """The content of a file of at most `limit` bytes."""
    file = Path(path).expanduser()
    if file.is_dir():
        raise DataError(f"{path} is a folder. Name a file in it.")
    try:
        with file.open("rb") as stream:
            content = stream.read(limit + 1)
    except FileNotFoundError as error:
        raise DataError(f"There is no file {path}. Check its name and folder.") from error
    except OSError as error:
        raise DataError(
            f"Cannot read {path}: {error.strerror or error}. Close it elsewhere, and check its permissions."
        ) from error
    if len(content) > limit:
        raise DataError(
            f"{path} is larger than the limit of {limit / MEGABYTE:g} MB. Save only the part that you need."
        )
    return content


def read_text(path: PathLike, *, encoding: str | None = None, limit: int = SIZE_LIMIT) -> str:
    """The text of a file, with no byte-order mark and with every line ended by a line feed."""
    return decode(read_bytes(path, limit=limit), str(path), encoding=encoding)[0]


def decode(
    content: bytes, name: str, *, encoding: str | None = None, remedy: str = "Save it as UTF-8."
) -> tuple[str, str]:
    """The text and the encoding used. A byte-order mark outranks `encoding`, which outranks detection."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    if marked == "utf-8" and not _is_utf8(content):
        # A program that knew nothing of the mark has added to the file in its own code page.
        content, marked = content.removeprefix(codecs.BOM_UTF8), None
    codec = marked or encoding or _detect(content)
    if codec is None:
        raise DataError(f"{name} has an encoding other than UTF-8, UTF-16, Windows-1252 or -1256. {remedy}")
    try:
        text = content.decode(codec)
    except LookupError as error:
        raise DataError(f"There is no encoding named '{codec}'. Try utf-8, cp1252 or cp1256.") from error
    except UnicodeError as error:
        raise DataError(f"{name} is not text in the encoding {codec} ({error}). {remedy}") from error
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise DataError(f"{name} is not text: it holds zero bytes. Export it again.")
    return text.replace("\r\n", "\n").replace("\r", "\n"), codec


def _detect(content: bytes) -> str | None:
    start = content[:4000].rstrip(b"\x00")
    if start.count(0) > len(start) / 5:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8" if _is_utf8(content) else _code_page(content)


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _code_page(content: bytes) -> str | None:
    """Tell the two Windows code pages apart by their words.

    Statistical detectors need more prose than a table's header holds. Western words have an accent or two
    among plain letters; Persian and Arabic words have no plain letter at all.
    """
    words = re.findall(rb"[A-Za-z\x81\x8d\x8e\x90\x98\xc0-\xff]+", content[:MEGABYTE])
    foreign = [word for word in words if len(word) > 1 and min(word) > 127]
    accented = [word for word in words if min(word) < 128 < max(word)]
    if sum(map(len, foreign)) <= sum(byte > 127 for word in accented for byte in word):
        return "cp1252"
    arabic = all(re.fullmatch("[\u0600-\u06ff]+", word.decode("cp1256")) for word in foreign)
    return "cp1256" if arabic else None
