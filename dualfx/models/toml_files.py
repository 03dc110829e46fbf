"""Users' TOML files, however they were saved."""

import tomllib
from typing import Any

from dualfx.errors import ModelError
from dualfx.files import PathLike
from dualfx.formats.text import read_text

LARGEST = 2_000_000  # bytes


def read_toml(path: PathLike, newest_format: int) -> dict[str, Any]:
    """The document, whose `format` (1 if it gives none) this version must know."""
    text = read_text(path, limit=LARGEST).replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ModelError(
            f"{path} is not valid TOML: {error}. Lines look like `beta = 0.99`, with a decimal point, "
            'a digit before it, and text in straight "quotes".'
        ) from None
    if document.get("format", 1) not in range(1, newest_format + 1):
        raise ModelError(
            f"{path} has format {document['format']!r}, but this dualfx reads up to {newest_format}. Upgrade dualfx."
        )
    return document
