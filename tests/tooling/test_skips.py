"""The rule of e2e/skips.py, tried on small test files in a pytest of their own."""

import os
import re
import subprocess
import sys

from harness import ROOT

TESTS = """
import pytest
from graphs import public_graph
from skips import Lack, skip

@pytest.fixture
def tool():
    pytest.skip("a tool is missing")

def test_public_graph(): public_graph("hollins.tsv.gz")
def test_root(): skip(Lack.ROOT, "to mount")
def test_other_shared_file(): public_graph("inputs/sample.csv")
def test_plain_skip(): pytest.skip("not today")
def test_skip_in_a_fixture(tool): pass
@pytest.mark.skipif(True, reason="a library is missing")
def test_marked(): pass
@pytest.mark.xfail
def test_expected_failure(): assert False
"""


def run_pytest(folder, source):
    (folder / "test_it.py").write_text(source)
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-v", "-p", "conftest", "test_it.py"], cwd=folder,
        env=os.environ | {"PYTHONPATH": f"{ROOT}/tests:{ROOT}/tests/e2e", "AGGPR_SHARED": folder},
        capture_output=True, text=True, timeout=120)


def test_only_the_listed_reasons_may_skip_a_test(tmp_path):
    done = run_pytest(tmp_path, TESTS)
    assert done.returncode == 1
    assert dict(re.findall(r"^test_it.py::test_(\w+) ([A-Z]+)", done.stdout, re.MULTILINE)) == {
        "public_graph": "SKIPPED", "root": "SKIPPED", "other_shared_file": "FAILED",
        "plain_skip": "FAILED", "skip_in_a_fixture": "ERROR", "marked": "ERROR",
        "expected_failure": "FAILED"}


def test_a_whole_file_cannot_be_skipped(tmp_path):
    done = run_pytest(tmp_path, "import pytest\npytest.importorskip('no_such_module')\n")
    assert done.returncode == 2 and "allows no skip" in done.stdout
