"""MPI: starting and ending it, and making one rank's exception everybody's."""
import atexit
import ctypes
import hashlib
import itertools
import os
import sys
import threading
from contextlib import contextmanager
from typing import Any, Callable, Iterator

from . import _native
from ._native import Error, InputError, library

LOCK = threading.RLock()  # MPI is started for one thread at a time
ALONE = object()  # as `comm`: this process by itself, under mpirun too

# Without a launcher, Open MPI need neither start a daemon nor probe for network hardware.
SINGLETON = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}


def check_mpi4py() -> None:
    theirs = sys.modules.get("mpi4py.MPI")
    if theirs is None:
        return
    vendor, ours = theirs.get_vendor()[0], library.dpda_python_mpi_vendor().decode()
    if (vendor == "Open MPI") == (ours == "Open MPI"):
        vendor = theirs.Get_library_version().strip("\0\n ")
        ours = library.dpda_python_mpi_library().decode().strip("\0\n ")
    if vendor != ours:
        raise InputError(f"mpi4py uses {vendor[:60]}, but dpda was built for {ours[:60]}; rebuild "
                         "one for the other's MPI, as in: pip install --force-reinstall "
                         "--no-binary mpi4py mpi4py")


def c_environment() -> set[bytes]:
    entries: Any = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
    return {entry.partition(b"=")[0] for entry in itertools.takewhile(bool, entries)}


def start_alone() -> bool:
    """What MPI leaves in the environment would make child processes take themselves for ranks."""
    before = c_environment()
    for name, value in SINGLETON.items():
        if name not in os.environ:
            os.putenv(name, value)
    started = bool(library.dpda_python_start())
    for added in c_environment() - before:
        os.unsetenv(added)
    return started


def end(owner: int) -> None:
    """After an uncaught exception the others may never come, so mpirun is left to stop them."""
    failed = hasattr(sys, "last_value") and library.dpda_python_launched_ranks() > 1
    if os.getpid() == owner and not failed:
        library.dpda_python_end()


def start() -> None:
    check_mpi4py()
    if library.dpda_python_has_ended():
        raise Error("MPI has been finalised, and cannot start again")
    launched = library.dpda_python_launched_ranks() > 0 or "PMIX_RANK" in os.environ
    if library.dpda_python_start() if launched else start_alone():
        atexit.register(end, os.getpid())


def communicator_number(comm: Any) -> int:
    if comm is None or comm is ALONE:
        return int(library.dpda_python_communicator(comm is ALONE))
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
        raise InputError("comm must be an mpi4py communicator that includes this rank")
    return int(comm.py2f())


class World:
    """The agents: all ranks by default, or those of an mpi4py communicator."""

    def __init__(self, comm: Any) -> None:
        rank, size = ctypes.c_int(), ctypes.c_int()
        with LOCK:
            start()
            self.number = communicator_number(comm)
            library.dpda_python_place(self.number, rank, size)
        self.rank, self.size = rank.value, size.value

    def describe(self, failure: BaseException) -> bytes:
        return f"agent {self.rank}: {type(failure).__name__}: {failure}".encode(errors="replace")

    def agree(self, code: int, message: bytes, *values: float) -> list[float]:
        """Raises the first rank's error, or returns the maxima of the values."""
        record = (ctypes.c_double * (1 + len(values)))(0, *values)
        with LOCK:
            library.dpda_python_agree(self.number, code, message, record, len(record))
        return list(record[1:])

    @contextmanager
    def together(self, agree: Callable[[int, bytes], Any] | None = None) -> Iterator[None]:
        """Around local work. A rank that fails in it gets its own exception, and the rest one too.
        """
        agree = agree or self.agree
        try:
            yield
        except BaseException as failure:
            try:
                agree(_native.INPUT, self.describe(failure))
            except Error:
                pass
            raise
        agree(0, b"")

    def all(self, claim: bool) -> bool:
        return not self.agree(0, b"", not claim)[0]

    def require_same(self, value: Any, what: str) -> None:
        digest = int.from_bytes(hashlib.sha256(repr(value).encode()).digest()[:6], "big")
        most, least = self.agree(0, b"", digest, -digest)
        if most != -least:
            raise InputError(f"the ranks were given different {what}; agent {self.rank} has "
                             f"{value!r:.200}")


def rank(comm: Any = None) -> int:
    """This agent's number, from 0."""
    return World(comm).rank


def size(comm: Any = None) -> int:
    """The number of agents: 1 without mpirun."""
    return World(comm).size
