"""Fixtures for what a user's machine may lack. With DUALFX_NO_SKIPS set, as in CI, a lack is a failure."""

import os
import shutil
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).resolve().parent.parent


def need(present, reason):
    if not present:
        (pytest.fail if os.environ.get("DUALFX_NO_SKIPS") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared_data():
    folder = ROOT.parent / "shared" / "data"
    need(folder.is_dir(), "needs the real data in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def dynare_folder():
    """The folder that Octave needs on its path to run Dynare."""
    folder = Path(os.environ.get("DYNARE_PATH", "/usr/lib/dynare/matlab"))
    need(shutil.which("octave-cli") and folder.is_dir(), "needs Octave and Dynare (set DYNARE_PATH)")
    return folder


@pytest.fixture(scope="session")
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    need(program, "needs Chromium on the PATH")
    return program


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder, and return what it printed once its exit status is as expected."""
    from dualfx.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        printed = capsys.readouterr()
        assert (stop.value.code or 0) == status, printed.err
        return printed.out + printed.err

    return run
