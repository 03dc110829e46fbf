"""Time and memory from process start to the Iran model's responses, against bare imports and the peers.

    python -m benchmarks.startup [--repeats 5] [--peers FOLDER] [--python PYTHON]

Every program runs once first, which fills the peers' caches and writes Python's bytecode, as installing does. dualfx
keeps no other cache, so its first run is like its later ones. It alone starts from rough guesses and meets targets;
the peers are given the steady state. Times are medians of wall time, with the programs taking turns.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import typer

import dualfx
from benchmarks.peers import environments, in_dynare
from benchmarks.peers.environments import DEFAULT_FOLDER, ONE_THREAD, PeersFolder, PeersPython
from benchmarks.solve import response_jobs

OURS = "import dualfx; dualfx.iran().solve().irf()"
IMPORTS = "import numpy, scipy.linalg, sympy, xarray, networkx"
SLOW = 15  # seconds; a program that takes longer is timed only once
# A child's peak memory counts from its parent's, so a small process stands between this one and the program.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def seconds_and_megabytes(command: list[str], folder: Path, environment: dict[str, str]) -> list[float]:
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, *command], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(f"{command[0]} failed:\n{done.stderr[-3000:]}")
    return [float(word) for word in done.stdout.split()]


def main(repeats: int = 5, peers: PeersFolder = DEFAULT_FOLDER, python: PeersPython = None) -> None:
    model, dynare = dualfx.iran(), os.environ.get("DYNARE_PATH", "/usr/lib/dynare/matlab")
    commands = {
        "dualfx": [sys.executable, "-c", OURS],
        "imports": [sys.executable, "-c", IMPORTS],
        "Dynare": [
            "octave-cli",
            "--norc",
            "--no-history",
            "--path",
            dynare,
            "--eval",
            "dynare iran.mod nolog",
        ],
    }
    with tempfile.TemporaryDirectory() as scratch:
        folders = {
            name: Path(tempfile.mkdtemp(dir=scratch)) for name in [*commands, *environments.REQUIREMENTS]
        }
        (folders["Dynare"] / "iran.mod").write_text(in_dynare.responses_only(model))
        for peer, job in response_jobs(model).items():
            own = environments.interpreter(peer, peers, python)
            commands[peer] = environments.command(own, peer, job, folders[peer])
        caches = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(Path(scratch, "bytecode"))}
        environment = os.environ | ONE_THREAD | caches
        runs: dict[str, list[list[float]]] = {name: [] for name in commands}
        for turn in range(repeats + 1):
            for name, command in commands.items():
                if turn < 2 or runs[name][-1][0] < SLOW:
                    runs[name].append(seconds_and_megabytes(command, folders[name], environment))
    seconds = {name: statistics.median(run[0] for run in runs[name][1:]) for name in commands}
    for name in commands:
        ratio = (
            ""
            if name == "dualfx"
            else f"; dualfx takes {seconds['dualfx'] / seconds[name]:.2f} times as long"
        )
        print(f"{name:8}{seconds[name]:6.2f} s {max(run[1] for run in runs[name][1:]):5.0f} MB{ratio}")


if __name__ == "__main__":
    typer.run(main)
