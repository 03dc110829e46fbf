"""A virtual environment for each Python peer, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

REQUIREMENTS = {
    "gEconpy": "gEconpy==2.4.0 nutpie==0.16.11",
    "irispie": "irispie==0.68.4",
    "puremacro": "puremacro==5.7.1",
    "dsgelab": "dsgelab[symbolic]==0.5.0",
}
HERE = Path(__file__).parent
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OPENBLAS", "OMP", "MKL", "NUMBA")}

DEFAULT_FOLDER = Path(tempfile.gettempdir(), "dualfx-peers")
PeersFolder = Annotated[Path, typer.Option(help="Where the peers are installed, on first use.")]
PeersPython = Annotated[Path | None, typer.Option(help="Python 3.12 or later, which the peers need.")]


def _recent_python() -> Path:
    if sys.version_info >= (3, 12):
        return Path(sys.executable)
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for version in ("3.12", "3.13", "3.14"):
        for found in (*pyenv.glob(f"versions/{version}.*/bin/python"), shutil.which(f"python{version}")):
            if found:
                return Path(found)
    raise SystemExit("The peers need Python 3.12 or later. Name one with --python.")


def interpreter(peer: str, folder: Path, python: Path | None) -> Path:
    """The Python of a peer's environment, which is made if need be."""
    home = folder.resolve() / peer.lower()
    if home.is_relative_to(HERE.parents[1].resolve()):
        raise SystemExit("Give --peers a folder outside the checkout.")
    own, installed = home / "bin" / "python", home / REQUIREMENTS[peer]
    if not installed.exists():
        print(f"Installing {REQUIREMENTS[peer]} in {home}", file=sys.stderr)
        subprocess.run([python or _recent_python(), "-m", "venv", home], check=True)
        subprocess.run([own, "-m", "pip", "install", "--quiet", *REQUIREMENTS[peer].split()], check=True)
        installed.touch()
    return own


def command(python: Path, peer: str, job: dict[str, Any], folder: Path) -> list[str]:
    """The command that does a job in a peer. Its files are written to `folder`, where it must run."""
    (folder / "job.json").write_text(json.dumps(job))
    return [str(python.absolute()), str(HERE / f"in_{peer.lower()}.py")]


def run(python: Path, peer: str, job: dict[str, Any]) -> dict[str, Any]:
    """A job's results, from a process with one thread."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        done = subprocess.run(
            command(python, peer, job, folder), cwd=folder, env=os.environ | ONE_THREAD, capture_output=True
        )
        if done.returncode:
            raise SystemExit(f"{peer} failed:\n{done.stderr.decode(errors='replace')[-3000:]}")
        return json.loads((folder / "results.json").read_text())


def in_turns(pythons: list[Path], peer: str, job: dict[str, Any], turns: int) -> list[list[float]]:
    """Each process's time at each turn. Turns are short, so that all meet the same load on the machine."""
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        commands = [command(python, peer, job, Path(scratch)) for python in pythons]
        processes = [
            stack.enter_context(subprocess.Popen(words, cwd=scratch, env=os.environ | ONE_THREAD, **pipes))
            for words in commands
        ]

        def turn(process: subprocess.Popen) -> float:
            process.stdin.write("\n")
            return float(process.stdout.readline())

        return [[turn(process) for process in processes] for _ in range(turns)]
