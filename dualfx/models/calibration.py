"""Calibration files: values and priors, each marked with where it comes from."""

import math
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from dualfx.errors import ModelError, require_known, suggestion
from dualfx.files import PathLike
from dualfx.language.priors import Prior
from dualfx.models.toml_files import read_toml

FORMAT = 1
STATUSES = ("published", "assumed", "estimated")
SECTIONS = ("parameters", "shocks", "targets")
KEYS = ("format", "model", "description", "based_on", "doubtful_shocks", "priors", *SECTIONS)


@dataclass(frozen=True)
class Calibration:
    """Values by name. `doubtful` are shocks whose sizes here would mislead in moments and rankings."""

    name: str = ""
    model: str | None = None
    description: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)
    status: Mapping[str, str] = field(default_factory=dict)
    priors: Mapping[str, Prior] = field(default_factory=dict)
    doubtful: tuple[str, ...] = ()

    def without(self, names: set[str]) -> "Calibration":
        return replace(self, values={name: value for name, value in self.values.items() if name not in names})

    def spare_names(self) -> set[str]:
        """Names that need no owner, since other regimes or optional blocks of the same model use them."""
        others = (_load(path, None, ()) for path in shipped_calibrations().values())
        return {name for other in others if other.model == self.model for name in other.values}


@cache
def shipped_calibrations() -> dict[str, Path]:
    folder = Path(str(resources.files("dualfx.calibrations")))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_calibration(source: "PathLike | Calibration", model: str | None = None) -> Calibration:
    """A shipped calibration by its name, or a user's TOML file. `model` is what it must be meant for."""
    calibration = source if isinstance(source, Calibration) else _load(_find(source, Path()), model, ())
    if model and calibration.model not in (None, model):
        raise ModelError(
            f"The calibration {calibration.name} is for the model '{calibration.model}', not '{model}'."
        )
    return replace(calibration, model=calibration.model or model)


def _find(source: PathLike, folder: Path) -> Path:
    shipped = shipped_calibrations()
    if isinstance(source, str) and source in shipped:
        return shipped[source]
    path = folder / Path(source).expanduser()
    if not path.is_file():
        raise ModelError(
            f"The calibration '{source}' is neither a file nor a shipped one. {suggestion(source, shipped)}"
        )
    return path


@cache
def _shipped_document(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))


def _load(path: Path, model: str | None, parents: tuple[Path, ...]) -> Calibration:
    if path.resolve() in parents:
        raise ModelError(f"{path} is based on itself, through `based_on`. Base it on another calibration.")
    is_shipped = path in shipped_calibrations().values()
    document = _shipped_document(path) if is_shipped else read_toml(path, FORMAT)
    base = Calibration()
    if "based_on" in document:
        base = _load(_find(str(document["based_on"]), path.parent), model, (*parents, path.resolve()))
    try:
        require_known(document, KEYS, "key or table")
        entries = [entry for section in SECTIONS for entry in _entries(document, section)]
        values: dict[str, Any] = {}
        for name, value, _ in entries:
            if name in values:
                raise ModelError(f"'{name}' is given twice. Keep one.")
            values[name] = _value(name, value)
        priors = {name: _prior(name, value) for name, value, _ in _entries(document, "priors")}
        doubtful = document.get("doubtful_shocks", [])
        require_known(doubtful if isinstance(doubtful, list) else [doubtful], values, "shock in this file")
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    return Calibration(
        name=path.stem if is_shipped else path.name,
        model=document.get("model", base.model),
        description=str(document.get("description", "")),
        values={**base.values, **values},
        status={**base.status, **{name: status for name, _, status in entries}},
        priors={**base.priors, **priors},
        doubtful=(*(name for name in base.doubtful if name not in values), *doubtful),
    )


def _entries(document: Mapping[str, Any], section: str) -> Iterator[tuple[str, Any, str]]:
    """Names, values and statuses. What stands directly in a section, unmarked, counts as assumed."""
    table = document.get(section, {})
    if not isinstance(table, dict):
        raise ModelError(f"'{section}' must be a table, such as [{section}.assumed].")
    for key, item in table.items():
        if isinstance(item, dict) and "family" not in item and "mean" not in item:
            require_known([key], STATUSES, f"kind of [{section}]")
            yield from ((name, value, key) for name, value in item.items())
        else:
            yield key, item, "assumed"


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and value == value


def _value(name: str, value: Any) -> Any:
    if not all(
        _is_number(item) and abs(item) < math.inf for item in (value if isinstance(value, list) else [value])
    ):
        raise ModelError(f"'{name}' must be a finite number, without quotes; got {value!r}.")
    return value


def _prior(name: str, table: Any) -> Prior:
    example = f'{name} = {{ family = "beta", mean = 0.9, sd = 0.05 }}'
    if not isinstance(table, dict) or not {"family", "mean", "sd"} <= set(table):
        raise ModelError(f"The prior of '{name}' needs a family, a mean and an sd, as in {example}.")
    require_known(table, ("family", "mean", "sd", "lower", "upper", "start"), f"key in the prior of '{name}'")
    numbers: dict[str, Any] = {key: value for key, value in table.items() if key != "family"}
    if not all(map(_is_number, numbers.values())):
        raise ModelError(f"The prior of '{name}' must hold numbers, as in {example}.")
    return Prior(str(table["family"]), **numbers)
