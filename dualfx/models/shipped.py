"""The shipped models. They use nothing that a user's model cannot."""

from typing import Any

from dualfx.blocks.iran import iran_blocks
from dualfx.blocks.mpmod import mpmod_blocks
from dualfx.errors import ModelError, listing
from dualfx.files import PathLike
from dualfx.language import Block
from dualfx.models.calibration import load_calibration
from dualfx.models.model import Model


def iran(
    fx: str = "dual", money: str = "growth", *, calibration: PathLike = "iran", **parameters: Any
) -> Model:
    """The quarterly model of an oil exporter with an official and a market exchange rate.

    Parameters
    ----------
    fx
        "dual", "unified", "managed" or "float".
    money
        "growth", "taylor" or "fiscal".
    calibration
        A shipped calibration's name, or a TOML file.
    parameters
        As for `Model.with_parameters`, including `build_quarters` and `spending_weights`.
    """
    return _model(
        iran_blocks(fx, money), "iran", f"iran ({fx}, {money})", "quarterly", calibration, parameters
    )


def mpmod(calibration: PathLike = "imf2018", **parameters: Any) -> Model:
    """The annual model of potential output. `calibration` is "imf2018", "cba2023" or a TOML file."""
    return _model(mpmod_blocks(), "mpmod", "mpmod", "annual", calibration, parameters)


def _model(
    blocks: list[Block], family: str, name: str, frequency: str, source: PathLike, parameters: dict[str, Any]
) -> Model:
    calibration = load_calibration(source, family)
    model = Model(blocks, name=name, calibration=calibration, frequency=frequency).with_parameters(
        **parameters
    )
    given = {*model.parameters, *model._assembly.pinned}
    missing = [
        name for name, c in model._assembly.constants.items() if c.formula is None and name not in given
    ]
    if missing:
        shipped = "iran" if family == "iran" else "imf2018"
        raise ModelError(
            f"The calibration {calibration.name} has no value for {listing(missing)}. Add them, or put "
            f'based_on = "{shipped}" at its top to take the rest from there.'
        )
    return model
