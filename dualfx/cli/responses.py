"""Commands that need no data: compare, irf, simulate and moments."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

import dualfx
from dualfx.cli import options, words
from dualfx.cli.loading import MAIN_REGIMES, load_model, load_models
from dualfx.cli.output import check_outputs, print_table, print_variables, write_outputs
from dualfx.errors import require_known

if TYPE_CHECKING:
    import xarray as xr

Shocks = Annotated[
    list[str] | None,
    typer.Option("--shock", "-s", metavar="NAME[=SIZE]", help="A shock; repeatable. By default, all."),
]
Size = Annotated[float | None, typer.Option(help="The shock's size. By default, one standard deviation.")]


def compare(
    models: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MODEL]...", help="By default the Iran model under dual, managed and float."),
    ] = None,
    shocks: Shocks = None,
    size: Size = None,
    periods: options.Periods = 40,
    units: options.Units = "natural",
    variables: options.Variables = None,
    calibration: options.Calibration = None,
    settings: options.Settings = None,
    out: options.Out = None,
) -> None:
    """Compare the responses of several regimes or models to a shock."""
    check_outputs(out)
    loaded = load_models(
        MAIN_REGIMES if models in (None, [], ["iran"]) else models or (), calibration, settings
    )
    result = dualfx.compare(loaded).irf(periods=periods, units=units, **_impulses(shocks, size))
    shown = words.names(variables) or list(
        dict.fromkeys(n for model in loaded.values() for n in model.highlights)
    )
    _print_responses(result, shown)
    write_outputs(out, result, lambda: dualfx.plot(result, shown))


def irf(
    model: options.ModelName,
    shocks: Shocks = None,
    size: Size = None,
    periods: options.Periods = 40,
    units: options.Units = "natural",
    variables: options.Variables = None,
    calibration: options.Calibration = None,
    settings: options.Settings = None,
    out: options.Out = None,
) -> None:
    """Show one model's responses to its shocks."""
    check_outputs(out)
    loaded = load_model(model, calibration, settings)
    result = loaded.solve().irf(periods=periods, units=units, **_impulses(shocks, size))
    shown = words.names(variables) or list(loaded.highlights)
    _print_responses(result.expand_dims(regime=[""]), shown)
    write_outputs(out, result, lambda: dualfx.plot(result, shown))


def simulate(
    model: options.ModelName,
    periods: options.Periods = 200,
    seed: Annotated[int, typer.Option(help="The same seed gives the same shocks.")] = 0,
    variables: options.Variables = None,
    calibration: options.Calibration = None,
    settings: options.Settings = None,
    out: options.Out = None,
) -> None:
    """Simulate a model with random shocks."""
    check_outputs(out)
    loaded = load_model(model, calibration, settings)
    result = loaded.solve().simulate(periods, seed=seed)
    shown = words.names(variables) or list(loaded.highlights)
    require_known(shown, map(str, result.data_vars), "variable")
    rows = (
        [name, float(result[name].mean()), float(result[name].std()), result[name].units] for name in shown
    )
    print_table(f"{periods} simulated periods", ["variable", "mean", "std", "unit"], rows)
    write_outputs(out, result, lambda: dualfx.plot(result, shown, title=f"A simulation of {loaded.name}"))


def moments(
    model: options.ModelName,
    by_shock: Annotated[
        bool, typer.Option("--by-shock", help="Show each shock's share of the variance.")
    ] = False,
    units: options.Units = "natural",
    variables: options.Variables = None,
    calibration: options.Calibration = None,
    settings: options.Settings = None,
    out: options.Out = None,
) -> None:
    """Show theoretical moments, or the variance decomposition."""
    check_outputs(out, figures=False)
    loaded = load_model(model, calibration, settings)
    result = loaded.solve().variance_decomposition() if by_shock else loaded.solve().moments(units=units)
    title = " ".join(
        ["Variance decomposition." if by_shock else "Theoretical moments.", result.attrs.get("note", "")]
    )
    print_variables(
        title, result, words.names(variables) or loaded.highlights, "shock" if by_shock else "statistic"
    )
    write_outputs(out, result)


def _impulses(shocks: list[str] | None, size: float | None) -> dict[str, Any]:
    """A shock's own size, as in `path`, beats --size."""
    given = words.names(shocks)
    if not given:
        return {"size": size}
    names = [word.partition("=")[0] for word in given]
    common = {} if size is None else dict.fromkeys(names, size)
    return {
        "shocks": names,
        "size": common | words.values([word for word in given if "=" in word], "--shock"),
    }


def _print_responses(result: xr.Dataset, variables: list[str]) -> None:
    """For each variable and regime: the response on impact, and at its largest."""
    require_known(variables, map(str, result.data_vars), "variable")
    regimes = result["regime"].values.tolist()
    header = [
        "variable",
        *(f"{regime}\n{word}".strip() for regime in regimes for word in ("impact", "peak", "at")),
        "unit",
    ]
    for shock in result["shock"].values.tolist():
        rows = []
        for name in variables:
            row: list[object] = [name]
            for response in result[name].sel(shock=shock).values:
                peak = int(abs(response).argmax())
                row += [
                    float(response[0]),
                    float(response[peak]),
                    peak if abs(response[peak]) > 1e-11 else "-",
                ]
            rows.append([*row, result[name].units])
        print_table(result.attrs[f"shock_{shock}"], header, rows)
