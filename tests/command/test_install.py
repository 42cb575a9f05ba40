"""Installing outside the checkout, and building programs against what was installed."""
import shutil

import pytest

from common import ROOT, mpirun
from harness import succeed

ON_ITS_OWN = {"MAKEFLAGS": ""}


def from_tarball(folder):
    succeed(["make", "-C", ROOT, "dist", f"BUILD={folder}"], env=ON_ITS_OWN)
    shutil.unpack_archive(next(folder.glob("dpda-*.tar.gz")), folder / "unpacked")
    return next((folder / "unpacked").iterdir())


def from_clone(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    succeed(["git", "clone", "--quiet", ROOT, folder / "clone"])
    return folder / "clone"


def exported(library, *options):
    lines = succeed(["nm", "--defined-only", "--extern-only", *options, library]).splitlines()
    return {line.split()[2] for line in lines if len(line.split()) == 3}


@pytest.mark.parametrize("source, static", [(from_tarball, False), (from_clone, True)])
def test_install_use_and_uninstall(tmp_path, source, static):
    tree, stage = source(tmp_path), tmp_path / "stage"
    make = ["make", "-j2", "-C", tree, "BUILD=build", "CFLAGS=-O0", "PREFIX=/opt/dpda",
            f"DESTDIR={stage}"]
    succeed([*make, "install"], env=ON_ITS_OWN)
    prefix = stage / "opt" / "dpda"
    env = {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "PKG_CONFIG_SYSROOT_DIR": str(stage)}
    version = succeed(["pkg-config", "--modversion", "dpda"], env=env)
    assert succeed([prefix / "bin" / "dpda", "--version"]) == f"dpda {version}"
    assert (prefix / "lib" / f"libdpda.so.{version.strip()}").exists()
    assert ".TH DPDA 1" in (prefix / "share/man/man1/dpda.1").read_text()
    names = exported(prefix / "lib/libdpda.so", "--dynamic")
    assert names == exported(prefix / "lib/libdpda.a") and all(n[:5] == "dpda_" for n in names)

    flags = succeed(["pkg-config", "--cflags", "--libs", *["--static"] * static, "dpda"], env=env)
    flags = flags.replace("-ldpda", "-l:libdpda.a" if static else f"-ldpda -Wl,-rpath,{prefix}/lib")
    for compiler, name, ranks, output in (
            ("mpicc", "lasso", 3, "solved: -1.5000 0.0000 1.5000 1.5000\n"),
            ("mpicxx", "custom", 6, "solved: rates 4.0000 4.0000\n")):
        succeed([compiler, tree / f"docs/examples/{name}.c", *flags.split(), "-o", tmp_path / name])
        assert succeed([*mpirun(ranks), tmp_path / name]) == output

    succeed([*make, "uninstall"], env=ON_ITS_OWN)
    assert all(path.is_dir() for path in stage.rglob("*"))
