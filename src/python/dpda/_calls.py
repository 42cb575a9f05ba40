"""Calls into the library, and back out of it."""
import os
import signal
import threading
from contextlib import contextmanager
from typing import Any, Callable, Iterator

from ._native import Error, library
from ._world import LOCK

THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "OMP_NUM_THREADS")


class Loans:
    """Keeps alive what the library borrows, and holds what its callbacks have raised."""

    def __init__(self) -> None:
        self.lent: list[Any] = []
        self.failure: BaseException | None = None

    def lend(self, thing: Any) -> Any:
        self.lent.append(thing)
        return thing

    def callback(self, kind: Any, function: Callable[..., Any]) -> Any:
        """The function gets the C arguments after the context, and returns true to stop."""
        def guarded(_: Any, *arguments: Any) -> int:
            try:
                return int(bool(function(*arguments)))
            except BaseException as failure:
                self.failure = self.failure or failure
                return 1
        return self.lend(kind(guarded))

    def raise_failure(self) -> None:
        failure, self.failure = self.failure, None
        if failure:
            raise failure from failure.__cause__


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """As in the command: the cores are for the ranks, unless the user says otherwise."""
    chosen = any(os.environ.get(name) for name in THREAD_SETTINGS)
    if chosen or not hasattr(library, "openblas_set_num_threads"):
        yield
        return
    threads = library.openblas_get_num_threads()
    library.openblas_set_num_threads(1)
    try:
        yield
    finally:
        library.openblas_set_num_threads(threads)


@contextmanager
def stoppable(loans: Loans) -> Iterator[None]:
    """Python's handlers run only between its own instructions, so C notes a Ctrl-C meanwhile."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    library.dpda_python_catch_interrupts()
    try:
        yield
    finally:
        try:
            if library.dpda_python_release_interrupts():
                handler(signal.SIGINT, None)
        except BaseException as failure:
            loans.failure = loans.failure or failure


def call(loans: Loans, function: Callable[..., None], *arguments: Any) -> None:
    """A call that may be long. A callback's exception takes the place of the library's error."""
    try:
        with LOCK, one_blas_thread(), stoppable(loans):
            function(*arguments)
    except Error:
        loans.raise_failure()
        raise
