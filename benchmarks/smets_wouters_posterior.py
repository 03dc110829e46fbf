"""The log likelihood and log prior of Smets and Wouters (2007), against Dynare's, and their gradient.

    python -m benchmarks.smets_wouters_posterior DSGE_MOD_FOLDER

The folder is a copy of github.com/JohannesPfeifer/DSGE_mod. Both start stationary, with no presample. They are
compared at the file's starting values and at nine points between those and draws from the prior. The exact
gradient is set against central differences at the same points. The exit status is 1 if any gap passes 1e-6.
"""

from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import scipy.io
import typer

import dualfx
from dualfx.estimation.estimating import posterior_of
from dualfx.gradients.function import LogLikelihood
from tests.estimation.dynare_posterior import dynare_heights
from tests.gradients.test_gradients import differences

TOLERANCE = 1e-6
MODEL_FILE = Path("Smets_Wouters_2007", "Smets_Wouters_2007.mod")


def smets_wouters(folder: Path) -> tuple[dualfx.Model, pd.DataFrame]:
    model = dualfx.read_mod(folder / MODEL_FILE)
    arrays = scipy.io.loadmat(folder / MODEL_FILE.with_name("usmodel_data.mat"))
    return model, pd.DataFrame({name: arrays[name].ravel() for name in model.observed})


def gradient_gap(model: dualfx.Model, data: pd.DataFrame, values: np.ndarray) -> float:
    """Absolute for slopes under one, and relative above. The reverse pass may not fall back on differences."""
    names = list(model.priors)
    model = model.with_parameters(**dict(zip(names, values, strict=True)))
    with mock.patch.object(LogLikelihood, "_difference", side_effect=AssertionError):
        found = model.solve().log_likelihood_gradient(data, names)
    expected = differences(model, data, names, {})
    return max(abs(found[name] - slope) / max(abs(slope), 1) for name, (slope, _) in expected.items())


def main(folder: Path) -> None:
    model, data = smets_wouters(folder)
    posterior, (start, _) = posterior_of(model, data, model.priors, {})
    points = [start, *(0.7 * start + 0.3 * posterior.prior.sample(np.random.default_rng(0), 9))]
    posterior = posterior.anchored(start)
    ours = np.array([posterior.density(values)[:2] for values in points])
    text = (folder / MODEL_FILE).read_text(encoding="utf-8", errors="replace")
    gaps = np.abs(ours - dynare_heights(text, data, list(model.priors), points)).max(axis=0)
    print(f"At the starting values: log likelihood {ours[0, 0]:.6f}, log prior {ours[0, 1]:.6f}")
    print(f"Largest gaps from Dynare at {len(points)} points: likelihood {gaps[0]:.1e}, prior {gaps[1]:.1e}")
    slope_gap = max(gradient_gap(model, data, values) for values in points)
    print(f"Largest gap of the gradient from central differences: {slope_gap:.1e}")
    raise typer.Exit(0 if (gaps < TOLERANCE).all() and slope_gap < TOLERANCE else 1)


if __name__ == "__main__":
    typer.run(main)
