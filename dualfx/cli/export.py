"""`dualfx export`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from dualfx.cli import options
from dualfx.cli.loading import load_model
from dualfx.cli.output import say
from dualfx.errors import DualfxError
from dualfx.files import write_text


def export(
    model: options.ModelName,
    calibration: options.Calibration = None,
    settings: options.Settings = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE", help="The .mod file to write; by default it is printed."),
    ] = None,
) -> None:
    """Write a model as a Dynare file."""
    if out and not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,38}\.mod", out.name):
        raise DualfxError(
            f"Dynare would not run a file named {out.name}. Use a letter, then at most 38 letters, digits "
            "or underscores, then .mod."
        )
    if out and out.resolve() == Path(model).resolve():
        raise DualfxError(
            f"That would overwrite {model}, and lose its macros and comments. Choose another name."
        )
    text = load_model(model, calibration, settings).to_mod()
    if out:
        write_text(out, text)
    say(f"Wrote {out}" if out else text.rstrip())
