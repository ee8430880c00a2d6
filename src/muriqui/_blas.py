"""Holds BLAS to one thread while any solve uses it, and then restores the host's setting."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import scipy.linalg  # noqa: F401  (the controller sees only libraries that are loaded)
from threadpoolctl import ThreadpoolController

_controller = ThreadpoolController().select(user_api="blas")
_limit = ExitStack()
_lock = threading.Lock()
_users = 0

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting belongs to the process, so overlapping solves share one change to it."""
    global _users
    with _lock:
        if _users == 0:
            _limit.enter_context(_controller.limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()
