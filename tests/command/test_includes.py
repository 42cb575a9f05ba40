"""scripts/check_includes.py, on small trees."""
import re
import subprocess
import sys

import pytest

from common import ROOT


def check(folder, tree):
    for name, headers in tree.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("".join(f'#include "{header}"\n' for header in headers))
    return subprocess.run([sys.executable, ROOT / "scripts/check_includes.py", folder],
                          capture_output=True, text=True, timeout=60)


def test_layers_pass(tmp_path):
    done = check(tmp_path, {"top/a.c": ["top/a.h", "top/b.h", "low/c.h", "dpda.h"],
                            "top/a.h": ["low/c.h"], "top/b.h": ["low/c.h"], "low/c.h": []})
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("tree, members", [
    ({"x/a.h": ["x/b.h"], "x/b.h": ["x/a.h"]}, {"x/a", "x/b"}),
    ({"x/a.c": ["x/b.h"], "x/b.c": ["x/c.h"], "x/c.c": ["x/a.h", "x/d.h"]}, {"x/a", "x/b", "x/c"}),
    ({"x/a.c": ["y/b.h"], "y/c.c": ["x/d.h", "z/e.h"]}, {"x", "y"}),
], ids=["headers", "sources", "folders"])
def test_a_circle_is_named(tmp_path, tree, members):
    done = check(tmp_path, tree)
    assert done.returncode == 1
    circles = re.findall("include one another: (.+)", done.stderr)
    assert [set(circle.split(" -> ")) for circle in circles] == [members]
