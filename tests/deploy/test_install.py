"""What `cmake --install` and the package lay down. Nothing is installed on this machine."""

import json
import re

import pytest

from engine import run
from harness import BIN, SIX_PAGES, distance, values
from oracle import Solution

UNITS = "aggprd.service", "aggpr-scan.service", "aggpr-scan.timer"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("install") / "any prefix"
    run("cmake", "--install", BIN.parent, "--prefix", prefix)
    installed = (BIN.parent / "install_manifest.txt").read_text().splitlines()
    assert set(installed) == {str(path) for path in prefix.rglob("*") if path.is_file()}
    return prefix


def test_an_installed_aggprctl_finds_its_daemon(prefix):
    done = run(prefix / "bin" / "aggprctl", "testbed", "run", SIX_PAGES, "--json",
               env={"PATH": "/nowhere"}, cwd="/")
    web = [tuple(line.split("\t")) for line in SIX_PAGES.read_text().splitlines()]
    assert distance(values(json.loads(done.stdout)), Solution(web).exact()) <= 1e-9


def test_systemd_accepts_the_units(prefix):
    units = [prefix / "lib" / "systemd" / "system" / unit for unit in UNITS]
    assert f'ExecStart="{prefix}/bin/aggprd"' in units[0].read_text()
    done = run("systemd-analyze", "verify", "--man=no", *units)
    assert "aggpr" not in done.stdout + done.stderr


@pytest.mark.parametrize("unit", UNITS[:2])
def test_the_services_are_confined(prefix, unit):
    report = run("systemd-analyze", "security", "--offline=true",
                 prefix / "lib" / "systemd" / "system" / unit).stdout
    assert float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1]) <= 2.0


def test_the_package_has_its_parts(package, tmp_path):
    run("dpkg-deb", "--raw-extract", package, tmp_path / "root")
    root = tmp_path / "root"
    for path in ["share/man/man8/aggprd.8.gz", "share/man/man1/aggprctl.1.gz",
                 "share/man/man5/aggprd.json.5.gz", "share/man/man5/aggpr-roster.5.gz",
                 "share/man/man5/aggpr-links.5.gz", "share/bash-completion/completions/aggprctl",
                 "share/aggpr/alerts.yml", "share/doc/aggpr/copyright"]:
        assert (root / "usr" / path).is_file(), path
    assert (root / "DEBIAN/conffiles").read_text().split() == [
        f"/{path.relative_to(root)}" for path in (root / "etc").rglob("*") if path.is_file()]
    assert 'ExecStart="/usr/bin/aggprd"' in (root / "usr/lib/systemd/system" / UNITS[0]).read_text()
