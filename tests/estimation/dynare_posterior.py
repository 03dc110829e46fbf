"""Dynare's log likelihood and log prior, from a stationary start and with no presample."""

import io
import re

import numpy as np
import scipy.io

from tests.dynare.oracle import run_octave

# A function in the working folder hides Dynare's own; this one is handed all that the likelihood needs.
REPORT = """
function out = initial_estimation_checks(objective, x, data, info, model, estimated, options, priors, bounds, out)
  given = load('points.mat'); names = cellstr(given.names); found = zeros(rows(given.points), 2);
  options.riccati_tol = 0;  % by default the filter's gain is frozen once it changes little
  for row = 1:rows(given.points)
    for k = 1:numel(x)
      x(k) = given.points(row, strcmp(names, priors.name{k}));
    end
    prior = priordens(x, priors.pshape, priors.p6, priors.p7, priors.p3, priors.p4, 1);
    total = -feval(objective, x, data, info, options, model, estimated, priors, bounds, out);
    found(row, :) = [total - prior, prior];
  end
  save('-v7', getenv('ORACLE_RESULTS'), 'found'); exit(0);
end
"""
COMMAND = (
    "estimation(datafile=observations, mode_compute=0, mh_replic=0, lik_init=1, presample=0, plot_priors=0);"
)


def dynare_heights(text, data, names, points, **where):
    """A row of (log likelihood, log prior) for each row of `points`, whose columns are Dynare's `names`."""
    model = re.split(r"^estimation\(", text, flags=re.MULTILINE)[0]
    files = {
        "estimated.mod": f"{model}\n{COMMAND}\n",
        "initial_estimation_checks.m": REPORT,
        "observations.mat": _mat({name: data[[name]].to_numpy() for name in data}),
        "points.mat": _mat({"names": np.array(names), "points": np.array(points)}),
    }
    return run_octave("dynare estimated.mod nograph nolog", files, **where)["found"]


def _mat(arrays):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, arrays)
    return buffer.getvalue()
