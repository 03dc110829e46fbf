"""The Iran model at second and third order, against Dynare, puremacro and dsgelab.

    python -m benchmarks.higher_orders [--peers FOLDER] [--python PYTHON] [--no-others]

Each solution follows a change in price stickiness, so it includes the steady state and the first order. That change
leaves the steady state in place, which is the peers' best case. The variances are those of the pruned second order,
with one autocorrelation, given its rule. Times are medians of processor time on one thread, after a first run that
is left out; Dynare's variances and third order are timed once. Each peer's answer for GDP is set beside ours.
"""

import json
import os
import resource
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import typer
from threadpoolctl import threadpool_limits

import dualfx
from benchmarks.peers import environments, translations
from benchmarks.peers.environments import DEFAULT_FOLDER, ONE_THREAD, PeersFolder, PeersPython
from benchmarks.peers.jobs import median_over
from tests.dynare.oracle import run_octave

OTHERS = ("puremacro", "dsgelab")
PATIENCE = 100  # seconds for a peer to read the file and solve it four times
VARIABLE, DRAWS = "gdp", np.linspace(0.3, 0.5, 21).tolist()
SECOND, VARIANCES, THIRD = TASKS = "second order", "pruned variances", "third order"
IN_DYNARE = f"""
dynare bench.mod nograph nolog output=third
own = find(strcmp(M_.endo_names, '{VARIABLE}')); times = []; options_.order = 2; options_.pruning = true;
for value = {DRAWS}
  started = cputime; set_param_value('xi', value); [dr, info] = resol(0, M_, options_, oo_);
  times(end + 1) = cputime - started; assert(info(1) == 0);
end
row = dr.inv_order_var(own); seconds = median(times(2:end)); answers = dr.ghs2(row)/2; started = cputime;
pruned = pruned_state_space_system(M_, options_, dr, dr.inv_order_var(1:M_.orig_endo_nbr), 1, 0, 0);
seconds(2) = cputime - started; answers(2) = pruned.Var_y(own, own);
options_.order = 3; options_.k_order_solver = true; options_.threads.k_order_perturbation = 1; started = cputime;
[dr, info] = resol(0, M_, options_, oo_); seconds(3) = cputime - started; assert(info(1) == 0);
answers(3) = dr.ghuuu(row, 1)/6; blas = version('-blas');
save('-v7', getenv('ORACLE_RESULTS'), 'seconds', 'answers', 'blas');
"""


def in_dualfx(model: dualfx.Model) -> dict[str, tuple[float, float]]:
    """By task, the seconds and the answer."""

    def solver(order: int) -> Callable:
        return lambda value: model.with_parameters(xi=value).solve(order)

    seconds = [
        median_over(solver(2), DRAWS),
        median_over(lambda solution: solution.moments(units="level"), [*map(solver(2), DRAWS[:8])]),
        median_over(solver(3), DRAWS[:4]),
    ]
    second, third = solver(2)(DRAWS[-1]), solver(3)(DRAWS[-1])
    answers = [
        second.decision_rule.loc["risk", VARIABLE],
        float(second.moments(units="level")[VARIABLE].sel(statistic="variance")),
        third.decision_rule.loc[f"{model.shocks[0]}^3", VARIABLE],
    ]
    return dict(zip(TASKS, zip(seconds, answers, strict=True), strict=True))


def in_dynare(text: str) -> dict[str, tuple[float, float]]:
    saved = run_octave(IN_DYNARE, {"bench.mod": text}, timeout=1800)
    print(f"Octave runs on {saved['blas'][0]}")
    return dict(zip(TASKS, zip(saved["seconds"][0], saved["answers"][0], strict=True), strict=True))


def in_other(peer: str, python: Path, text: str) -> dict[str, tuple[float, float]]:
    if peer == "dsgelab":
        text = translations.without_labels(text)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench.mod").write_text(text, encoding="utf-8")
        script = Path(__file__).with_name("higher_order_peers.py").resolve()
        command = [python, script, peer, "bench.mod", VARIABLE, *map(str, DRAWS[-4:])]
        try:
            done = subprocess.run(
                command,
                cwd=folder,
                env=os.environ | ONE_THREAD,
                capture_output=True,
                text=True,
                timeout=PATIENCE,
            )
        except subprocess.TimeoutExpired:
            print(f"{peer} did not finish in {PATIENCE} s")
            return {}
    if done.returncode:
        print(f"{peer} failed: {done.stderr.strip().splitlines()[-1]}")
        return {}
    found = json.loads(done.stdout.splitlines()[-1])
    return {SECOND: (found["seconds"], found["answer"])}


def main(peers: PeersFolder = DEFAULT_FOLDER, python: PeersPython = None, others: bool = True) -> None:
    # The published shocks are too large, but cost the same.
    warnings.simplefilter("ignore", dualfx.DualfxWarning)
    model = dualfx.iran()
    text = model.to_mod().replace("stoch_simul(", "stoch_simul(noprint, nomoments, ")
    with threadpool_limits(1):
        ours = in_dualfx(model)
    for task, (seconds, _) in ours.items():
        print(f"{'dualfx':10}{task:18}{seconds * 1e3:9.1f} ms")
    print(
        f"dualfx's peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
        flush=True,
    )
    for peer in ["Dynare", *(OTHERS if others else ())]:
        own = peer in OTHERS and environments.interpreter(peer, peers, python)
        for task, (seconds, answer) in (in_other(peer, own, text) if own else in_dynare(text)).items():
            ratio, gap = seconds / ours[task][0], abs(answer / ours[task][1] - 1)
            print(
                f"{peer:10}{task:18}{seconds * 1e3:9.1f} ms, {ratio:6.1f} times ours; differs by {gap:.0e}",
                flush=True,
            )


if __name__ == "__main__":
    typer.run(main)
