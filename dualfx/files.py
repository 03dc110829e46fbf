"""Writing files so that a failure never leaves half of one."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from dualfx.errors import DualfxError

PathLike: TypeAlias = str | os.PathLike[str]


def check_writable(path: PathLike) -> Path:
    """The file's full path, if its folder exists."""
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise DualfxError(f"Cannot write {path}: the folder {target.parent} does not exist. Create it first.")
    return target


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix; it replaces `path` only if the body succeeds."""
    target = check_writable(path)
    temporary = target.with_name(f".dualfx-{secrets.token_hex(6)}{target.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except OSError as error:
        raise DualfxError(
            f"Cannot write {path}: {error.strerror or error}. Close it in other programs, or choose another place."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
