"""Where a command's work runs: --workers and --scheduler."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from dualfx.errors import DualfxError
from dualfx.parallel import ExecutorLike

Workers = Annotated[int | None, typer.Option(help="How many local processes. By default, one per core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this dask cluster.")]


@contextmanager
def executor_of(workers: int | None, scheduler: str | None) -> Iterator[ExecutorLike]:
    if scheduler is None:
        yield workers
        return
    if workers is not None:
        raise DualfxError("A cluster has its own workers. Give either --workers or --scheduler.")
    try:
        from distributed import Client
    except ImportError:
        raise DualfxError(
            "--scheduler needs dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise DualfxError(
            f"No dask scheduler answers at {scheduler} ({error}). Check the address."
        ) from error
    with client:
        yield client
