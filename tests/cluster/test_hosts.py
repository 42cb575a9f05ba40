"""Three hosts that share nothing but a TCP network."""
import json
from pathlib import Path

import numpy as np

from common import DPDA, mpirun, write_problem
from harness import run, solve, succeed
from problems import isotonic

ADDRESSES = [f"10.77.0.{i + 1}" for i in range(3)]


def create_host(name, address):
    for command in (f"netns add {name}", f"link add {name} type veth peer eth0 netns {name}",
                    f"link set {name} master switch up", f"-n {name} link set lo up",
                    f"-n {name} address add {address}/24 dev eth0", f"-n {name} link set eth0 up"):
        succeed(["ip", *command.split()])


def test_solve_and_resume_without_a_shared_folder(tmp_path):
    sections, hosts = isotonic(network={"directed": "yes", "sample": 0.5}), tmp_path / "hosts"
    sections["loss"] |= {key: np.split(sections["loss"][key], 3) for key in "Cd"}
    for i, address in enumerate(ADDRESSES):
        create_host(f"host{i + 1}", address)
        own = write_problem(hosts / f"host{i + 1}", sections).parent
        for others in own.glob(f"loss_?_[!{i}].npy"):
            others.unlink()
    command = [*mpirun(3), "--host", ",".join(ADDRESSES), "--bind-to", "none", "--wdir", hosts,
               DPDA, "solve", "problem.ini", "--resume", "--set"]
    env = {"HOSTS": str(hosts), "OMPI_MCA_btl": "tcp,self", "OMPI_MCA_mpi_yield_when_idle": "1",
           "OMPI_MCA_plm_rsh_agent": str(Path(__file__).with_name("enter-host.sh")),
           "OMPI_MCA_plm_rsh_no_tree_spawn": "1"}
    assert run([*command, "solver.max_iterations=20"], env=env).returncode == 3
    resumed = run([*command, "solver.max_iterations=9999"], env=env)
    assert resumed.returncode == 0 and "checkpoint" not in resumed.stderr

    together = solve(sections, 3, tmp_path / "together")
    assert json.loads((hosts / "host1/results/result.json").read_text())["x"] == together["x"]
    for i in range(3):
        written = {f.name for f in (hosts / f"host{i + 1}/results/agents").glob("*.csv")}
        assert written == {f"x_{i}.csv", f"theta_{i}.csv"}
