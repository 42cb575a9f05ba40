"""The tests that are written in C."""
from pathlib import Path

import pytest

from common import BUILD, ROOT, mpirun
from harness import succeed


@pytest.mark.parametrize("name", sorted(f.stem for f in ROOT.glob("tests/unit/test_*.c")))
def test_unit(name):
    assert "Failures: 0, Errors: 0" in succeed([BUILD / "tests" / "unit" / name])


@pytest.mark.parametrize("ranks, command", [
    (4, "test_library"), (3, "test_recovery"), (5, "test_network"), (2, "test_network soak"),
    (3, "test_fit"), (5, "test_reductions"), (4, "test_callback_network")])
def test_ranks(ranks, command):
    name, *arguments = command.split()
    succeed([*mpirun(ranks), BUILD / "tests" / "mpi" / name, *arguments])


def test_x_has_the_same_bits_under_different_kernels():
    processor = Path("/proc/cpuinfo")
    if not processor.exists() or "avx2" not in processor.read_text():
        pytest.skip("this processor cannot run all three kernels")
    first, *others = [["env", f"OPENBLAS_CORETYPE={core}", BUILD / "tests" / "mpi" / "test_kernels"]
                      for core in ("Prescott", "Nehalem", "Haswell")]
    more = [word for command in others for word in (":", "-np", 1, *command)]
    if "alike" in succeed([*mpirun(1), *first, *more]):
        pytest.skip("this BLAS does not let a process choose its kernels")
