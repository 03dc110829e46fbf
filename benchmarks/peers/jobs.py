"""What the scripts that run inside a peer's environment share. It needs no dualfx."""

import json
import statistics
import sys
import time
from collections.abc import Callable, Iterable
from itertools import cycle, islice
from pathlib import Path
from typing import Any


def median_over(work: Callable[[Any], object], draws: Iterable[Any]) -> float:
    """The median processor time of `work` on each draw of values. The first, which may compile, is left out."""
    times = []
    for draw in draws:
        start = time.process_time()
        work(draw)
        times.append(time.process_time() - start)
    return statistics.median(times[1:])


def take_turns(work: Callable[[Any], object], draws: list[Any]) -> None:
    """For each line of input, print the median time of the next twenty draws."""
    endless = cycle(draws)
    for _ in sys.stdin:
        print(median_over(work, islice(endless, 20)), flush=True)


def serve(*tasks: Callable[[dict], dict]) -> None:
    """Do the task that job.json names, and write results.json."""
    job = json.loads(Path("job.json").read_text(encoding="utf-8"))
    results = {task.__name__: task for task in tasks}[job["task"]](job)
    Path("results.json").write_text(json.dumps(results), encoding="utf-8")
