"""Run Dynare in Octave on a model file, as the independent answer for tests and benchmarks."""

import os
import signal
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io

# Values that the file leaves unset come from estimated_params, as read_mod documents.
REPORT = """
function report_first_order(periods, tolerance)
  global M_ options_ oo_ estim_params_
  if isfield(estim_params_, 'param_vals')
    for row = estim_params_.param_vals'
      if isnan(M_.params(row(1))), M_.params(row(1)) = starting_value(row); end
    end
    for row = estim_params_.var_exo'
      if M_.Sigma_e(row(1), row(1)) == 0, M_.Sigma_e(row(1), row(1)) = starting_value(row)^2; end
    end
  end
  options_.order = 1; options_.k_order_solver = false; options_.loglinear = false;
  if isempty(options_.qz_criterium), options_.qz_criterium = 1 + 1e-6; end
  oo_.dr = set_state_space(oo_.dr, M_, options_);
  [dr, info, M_, oo_] = resol(0, M_, options_, oo_);
  if tolerance && ~info(1)
    oo_.steady_state = dr.ys; options_.solve_tolf = tolerance;
    options_.solve_tolx = eps; options_.solve_algo = 1;
    [dr, info, M_, oo_] = resol(0, M_, options_, oo_);
  end
  if info(1), error(get_error_message(info, options_)); end
  impulses = chol(M_.Sigma_e + 1e-14*eye(M_.exo_nbr))';
  responses = struct();
  for j = find(diag(M_.Sigma_e) > 0)'
    paths = irf(M_, options_, dr, impulses(:, j), periods, 0, 1, 1);
    for i = 1:M_.orig_endo_nbr
      responses.([M_.endo_names{i} '_' M_.exo_names{j}]) = paths(i, :);
    end
  end
  save_results(dr.ys, responses);
end

function value = starting_value(row)
  value = row(2);
  if isnan(value), value = row(6); end
  if isnan(value), value = (row(8) + row(9))/2; end
end
"""

SAVE = """
function save_results(steady, responses)
  global M_
  variables = M_.endo_names(1:M_.orig_endo_nbr); shocks = M_.exo_names(diag(M_.Sigma_e) > 0);
  parameters = M_.param_names; values = M_.params;
  labels = fieldnames(responses); paths = cell2mat(struct2cell(responses));
  save('-v7', getenv('ORACLE_RESULTS'), 'variables', 'shocks', 'parameters', 'values', ...
       'steady', 'labels', 'paths');
end
"""

# A function in the working folder hides Dynare's own, so the file itself needs no edit.
STOP = "function varargout = {name}(varargin)\n  {finish}; exit(0);\nend\n"


class DynareFailed(Exception):
    """Dynare refused the file, found no solution or ran out of time."""


@dataclass(frozen=True)
class DynareResult:
    """`responses[shock][variable]` is the plain deviation after one standard deviation, from period 0."""

    steady_state: dict
    responses: dict
    parameters: dict


def run_octave(script, files, *, dynare_folder=None, timeout=120):
    """Run `script` beside `files` (name: text or bytes), with Dynare on the path.

    Returns the variables that the script saved with `save('-v7', getenv('ORACLE_RESULTS'), ...)`.
    """
    dynare_folder = dynare_folder or os.environ.get("DYNARE_PATH", "/usr/lib/dynare/matlab")
    with tempfile.TemporaryDirectory() as scratch:
        folder, results = Path(scratch, "model"), Path(scratch, "results.mat")
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        with subprocess.Popen(
            ["octave-cli", "--norc", "--no-history", "--path", str(dynare_folder), "--eval", script],
            cwd=folder,
            env={**os.environ, "ORACLE_RESULTS": str(results), "OMP_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as octave:
            try:
                output = octave.communicate(timeout=timeout)[0]
            except subprocess.TimeoutExpired:
                os.killpg(octave.pid, signal.SIGKILL)
                raise DynareFailed(f"error: no result in {timeout} s") from None
        if not results.exists():
            raise DynareFailed(output.decode(errors="replace")[-3000:])
        return scipy.io.loadmat(results)


def run_dynare(text, *, periods=20, tolerance=0, to_the_end=False, files=None, options="", **where):
    """Dynare's steady state and first-order responses at the file's first stoch_simul or estimation.

    With a `tolerance`, Dynare refines its steady state to that residual; by default it stops at 6e-6.
    With `to_the_end` the file runs as it is, and the responses are those that its own stoch_simul stored.
    `files` are included files, and `options` go on Dynare's command line, such as "-Dcountries=2".
    """
    files = {**(files or {}), "oracle_model.mod": text, "save_results.m": SAVE}
    if to_the_end:
        finish = "save_results(oo_.dr.ys, oo_.irfs)"
    else:
        finish = f"report_first_order({periods}, {tolerance})"
        files["report_first_order.m"] = REPORT
        for name in ("stoch_simul", "dynare_estimation"):
            files[f"{name}.m"] = STOP.format(name=name, finish=finish)
    saved = run_octave(f"dynare oracle_model.mod nograph nolog {options}\n{finish}", files, **where)

    def names(key):
        return [str(cell[0]) for cell in saved[key].ravel()]

    paths = dict(zip(names("labels"), saved["paths"], strict=True))
    # stoch_simul stores no response that is zero throughout.
    zero = np.zeros(saved["paths"].shape[1] or periods)
    return DynareResult(
        steady_state=dict(zip(names("variables"), saved["steady"].ravel().tolist(), strict=False)),
        responses={
            shock: {name: paths.get(f"{name}_{shock}", zero) for name in names("variables")}
            for shock in names("shocks")
        },
        parameters=dict(zip(names("parameters"), saved["values"].ravel().tolist(), strict=True)),
    )


def largest_gaps(solution, result):
    """How far a dualfx solution is from Dynare's, in the steady state and in the responses.

    Gaps are absolute for values up to 1, and relative to the value (or the response's peak) above that.
    """
    steady = solution.steady_state
    levels = [abs(float(steady[name]) - x) / max(1, abs(x)) for name, x in result.steady_state.items()]
    gaps = [0.0]
    for shock, paths in result.responses.items():
        periods = len(next(iter(paths.values())))
        ours = solution.irf([shock], periods=periods, units="level")
        gaps += [
            np.abs(ours[name].values.ravel() - path).max() / max(1, np.abs(path).max())
            for name, path in paths.items()
        ]
    return float(np.max(levels)), float(np.max(gaps))
