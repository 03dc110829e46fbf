"""BLAS held to one thread while dualfx computes.

numpy and scipy each bring a pool of threads. On small matrices the two pools fight over the cores, which can make
a likelihood twenty times slower, and the number of threads changes the last digits.
"""

import threading
from contextlib import ContextDecorator
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads its BLAS before the search for libraries)
from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


class _OneThread(ContextDecorator):
    """The setting belongs to the process, so the first to enter takes it and the last to leave gives it back."""

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0
        self._taken: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                counts = ((library, library.get_num_threads()) for library in _libraries())
                self._taken = [(library, count) for library, count in counts if count not in (None, 1)]
                for library, _ in self._taken:
                    library.set_num_threads(1)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                for library, count in self._taken:
                    library.set_num_threads(count)


one_blas_thread = _OneThread()
