"""Model.estimate."""

from typing import Any


def estimate(self: Any) -> Any:
    raise NotImplementedError
