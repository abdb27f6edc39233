"""Do linear algebra on one thread.

Our matrices are small, and the simulator may be keeping the other cores busy. Threads that wait for
each other then make a study several times slower.
"""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

# The limit belongs to the process. Two studies that set it at once could leave it at one.
_LOCK = threading.RLock()


@functools.cache
def _controller() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # only the speed depends on it
        return None
    return ThreadpoolController()


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    if _controller() is None:
        yield
    else:
        with _LOCK, _controller().limit(limits=1, user_api="blas"):
            yield
