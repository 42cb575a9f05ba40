"""The tests that are written in C."""
import pytest

from common import BUILD, ROOT, mpirun
from harness import succeed


@pytest.mark.parametrize("name", sorted(f.stem for f in ROOT.glob("tests/unit/test_*.c")))
def test_unit(name):
    assert "Failures: 0, Errors: 0" in succeed([BUILD / "tests" / "unit" / name])


@pytest.mark.parametrize("ranks, command", [
    (4, "test_library"), (5, "test_network"), (2, "test_network soak")])
def test_ranks(ranks, command):
    name, *arguments = command.split()
    succeed([*mpirun(ranks), BUILD / "tests" / "mpi" / name, *arguments])
