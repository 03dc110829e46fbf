"""The state of a run on disk, as plain arrays, so that a killed run goes on to the same result."""

import hashlib
import json
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dualfx.errors import DualfxError, listing
from dualfx.files import PathLike, atomic_path

FORMAT = 1
_MOST_TIME_WRITING = 0.02  # as a share of the run


class Checkpoint:
    """Named parts, each a dict of arrays. Without a path they are only held in memory.

    `identity` names all that the result depends on. The file of another run is refused, and never overwritten.
    """

    def __init__(self, path: PathLike | None, identity: Mapping[str, object]) -> None:
        self._path = None if path is None else Path(path).expanduser()
        self._identity = {
            key: hashlib.sha256(repr(item).encode()).hexdigest() for key, item in identity.items()
        }
        self._parts: dict[str, dict[str, Any]] = {}
        self._due = 0.0
        if self._path and self._path.exists():
            self._read(self._path)
        else:
            self.write()  # a bad path shows now, and not after the first hour

    def __contains__(self, part: str) -> bool:
        return part in self._parts

    def __getitem__(self, part: str) -> dict[str, Any]:
        return self._parts[part]

    def claim(self, part: str, /, **sizes: int) -> None:
        """Record what shapes one part only, or refuse a file whose part was shaped otherwise."""
        held = self._parts.setdefault(f"{part}_sizes", sizes)
        if changed := [key for key in sizes if held[key] != sizes[key]]:
            raise self._another_run(changed)

    def hold(self, part: str, /, **arrays: Any) -> None:
        self._parts[part] = arrays

    def save(self, part: str, /, **arrays: Any) -> None:
        self.hold(part, **arrays)
        self.write()

    def write(self, *, if_due: bool = False) -> None:
        began = time.monotonic()
        if self._path is None or (if_due and began < self._due):
            return
        arrays = {f"{part}.{key}": item for part, held in self._parts.items() for key, item in held.items()}
        with atomic_path(self._path) as temporary, temporary.open("wb") as file:
            np.savez(file, dualfx_format=FORMAT, identity=json.dumps(self._identity), **arrays)
        self._due = began + (time.monotonic() - began) / _MOST_TIME_WRITING

    def _read(self, path: Path) -> None:
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
                version = int(archive["dualfx_format"])
                if version != FORMAT:
                    raise DualfxError(
                        f"The checkpoint {path} has format {version}, but this dualfx reads format {FORMAT}. "
                        "Resume it with the dualfx that wrote it, or give another path."
                    )
                identity = json.loads(str(archive["identity"]))
                for key in archive.files:
                    if "." in key:
                        part, name = key.split(".")
                        self._parts.setdefault(part, {})[name] = archive[key][()]
        except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile) as error:
            raise DualfxError(
                f"{path} is not a dualfx checkpoint, or is damaged ({error}). Give another path, or delete it."
            ) from error
        changed = [key for key, digest in self._identity.items() if identity.get(key) != digest]
        if changed and self._parts:
            raise self._another_run(changed)

    def _another_run(self, changed: list[str]) -> DualfxError:
        return DualfxError(
            f"The checkpoint {self._path} is from another run; what differs: {listing(changed)}. "
            "Use the same settings to resume it, or give another path to start afresh."
        )
