"""Model.path."""

from typing import Any


def path(self: Any) -> Any:
    raise NotImplementedError
