"""The tests of signals hold in a background job too."""

import subprocess
import sys

from harness import ROOT


def test_an_interruption_is_tested_alike_under_nohup_in_the_background(tmp_path):
    test = ROOT / "tests/e2e/test_testbed.py::test_an_interrupted_run_leaves_nothing_behind"
    done = subprocess.run(["sh", "-c", 'nohup "$@" & wait $!', "sh", sys.executable, "-m", "pytest",
                           "--basetemp", tmp_path / "inner", test],
                          capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
