"""The small notations of the command line: NAME=VALUE, lists, and NAME@DATE=VALUE~SD."""

import math
from collections.abc import Iterable
from typing import Any

from dualfx.errors import DualfxError


def number(text: str, where: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise DualfxError(f"'{text}' in {where} is not a number. Write it like 0.99, with a decimal point.")
    return value


def names(words: Iterable[str] | None) -> list[str] | None:
    """Names from a repeated option, each of which may hold several with commas."""
    return [name.strip() for word in words for name in word.split(",") if name.strip()] if words else None


def pairs(words: Iterable[str] | None, option: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words or ():
        name, equals, value = (part.strip() for part in word.partition("="))
        if not (name and equals and value):
            raise DualfxError(f"{option} takes NAME=VALUE; got '{word}'.")
        if name in found:
            raise DualfxError(f"{option} gives '{name}' twice. Keep one.")
        found[name] = value
    return found


def values(words: Iterable[str] | None, option: str = "--set") -> dict[str, Any]:
    """Numbers by name; a list of numbers is written in square brackets."""
    return {
        name: [number(item, f"{option} {name}") for item in text.strip("[]").split(",")]
        if text.startswith("[")
        else number(text, f"{option} {name}")
        for name, text in pairs(words, option).items()
    }


def dated(words: Iterable[str] | None, option: str) -> dict[str, dict[str, float]] | None:
    """A table by name and date, with `<name>_std` for what has an uncertainty."""
    table: dict[str, dict[str, float]] = {}
    for place, text in pairs(words, option).items():
        name, at, date = place.partition("@")
        if not (at and date):
            raise DualfxError(
                f"{option} takes NAME@DATE=VALUE, such as nairu@1980=6.2; got '{place}={text}'."
            )
        value, soft, std = text.partition("~")
        table.setdefault(name, {})[date] = number(value, option)
        if soft:
            table.setdefault(f"{name}_std", {})[date] = number(std, option)
    return table or None
