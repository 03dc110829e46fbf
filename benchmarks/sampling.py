"""The time and memory of a whole estimation, and two workers against one.

    python -m benchmarks.sampling DSGE_MOD_FOLDER [--draws 100000] [--scaling-draws 20000] [--method nuts]
    python -m benchmarks.sampling DATA_FOLDER --exporter --method nuts --draws 4000 --scaling-draws 400

The folder is a copy of github.com/JohannesPfeifer/DSGE_mod. The first run has two workers and the default settings:
it finds the mode, checks identification, warms up four chains and keeps `--draws` draws in all. Memory is the peak
sum of the resident sets of this process and its workers, which counts shared libraries in each. Those chains are then
extended by `--scaling-draws`, once with one worker and once with two. `--exporter` estimates the rationed exporter on
Iran's data instead. It needs psutil.
"""

import shutil
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import typer

import dualfx
from benchmarks.estimation import example
from benchmarks.smets_wouters_posterior import smets_wouters
from dualfx.blocks.exporter.observables import Observables

CHAINS = 4


@contextmanager
def watching_memory() -> Iterator[list[int]]:
    """Yield a list that fills with the bytes in use, twice a second."""
    sizes: list[int] = []
    done, me = threading.Event(), psutil.Process()

    def watch() -> None:
        while not done.wait(0.5):
            with suppress(psutil.Error):
                sizes.append(sum(process.memory_info().rss for process in [me, *me.children(recursive=True)]))

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield sizes
    finally:
        done.set()


def main(
    folder: Path,
    draws: int = 100_000,
    scaling_draws: int = 20_000,
    method: str = "metropolis",
    exporter: bool = False,
) -> None:
    warnings.simplefilter("ignore", dualfx.DualfxWarning)  # the summary repeats them
    if exporter:
        source, model = example("exporter_data"), dualfx.oil_exporter().add(Observables())
        data = source.exporter_observables(folder)
        options = {"priors": example("exporter_priors").PRIORS, "measurement_error": source.MEASUREMENT_ERROR}
    else:
        (model, data), options = smets_wouters(folder), {}

    def timed(total: int, workers: int, checkpoint: Path) -> tuple[dualfx.Estimation, float]:
        began = time.perf_counter()
        result = model.estimate(
            data,
            method=method,
            draws=total // CHAINS,
            chains=CHAINS,
            executor=workers,
            checkpoint=checkpoint,
            **options,
        )
        return result, time.perf_counter() - began

    with tempfile.TemporaryDirectory() as scratch:
        first = Path(scratch, "first.npz")
        with watching_memory() as sizes:
            result, seconds = timed(draws, 2, first)
        print(result.summary())
        print(f"{draws:,} kept draws on two workers, mode and warm-up included: {seconds:.0f} s")
        print(f"Peak memory of all processes: {max(sizes) / 1e6:.0f} MB")
        reading = timed(draws, 1, first)[
            1
        ]  # reading the checkpoint and computing diagnostics, which is not drawing
        (alone, one), (shared, two) = (
            timed(draws + scaling_draws, workers, shutil.copy(first, Path(scratch, f"{workers}.npz")))
            for workers in (1, 2)
        )
    one, two = one - reading, two - reading
    print(
        f"{scaling_draws:,} more draws: {one:.1f} s on one worker, {two:.1f} s on two; ratio {one / two:.2f}"
    )
    print(f"The draws are identical: {alone.posterior.equals(shared.posterior)}")


if __name__ == "__main__":
    typer.run(main)
