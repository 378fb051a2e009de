"""The order and the verdict of tests/run, with a stand-in for tests/step."""

import os
import re
import shutil
import subprocess

import pytest

from harness import ROOT
from inputs import save

STAND_IN = """#!/bin/sh
echo "$1" >>ran
echo "output of $1"
[ "$1" != released ] || echo "7 skipped in 0.31s"
[ "$1" != "$FAILING" ]
"""
STEPS = re.findall(r"^step_(\w+)\(\)", (ROOT / "tests/step").read_text(), re.MULTILINE)
IN_CI = [step for step in STEPS if step != "large"]


@pytest.fixture
def run(tmp_path):
    """A function that runs tests/run, and also returns the steps that it started, in order."""
    save(tmp_path / "tests/step", STAND_IN).chmod(0o755)
    shutil.copy(ROOT / "tests/run", tmp_path / "tests")

    def run(*steps, failing=""):
        ran = save(tmp_path / "ran", "")
        done = subprocess.run([tmp_path / "tests/run", *steps], capture_output=True, text=True,
                              env=os.environ | {"FAILING": failing}, timeout=60)
        return done, ran.read_text().split()
    return run


def test_the_quick_step_comes_first_and_all_but_large_follow(run):
    done, ran = run()
    assert ran[:3] == ["install", "build", "quick"] and sorted(ran) == sorted(IN_CI)
    assert all(f"output of {step}\n" in done.stdout for step in IN_CI)
    assert re.search(r"^released +passed in \d+ s, 7 skipped$", done.stdout, re.MULTILINE)
    assert done.returncode == 0 and done.stdout.splitlines()[-1].startswith("== PASSED")


@pytest.mark.parametrize("step", IN_CI)
def test_any_step_that_fails_fails_the_run(run, step):
    done, ran = run(failing=step)
    assert done.returncode == 1 and done.stdout.splitlines()[-1].startswith("== FAILED")
    assert re.findall(r"^(\w+) +FAILED", done.stdout, re.MULTILINE) == [step]
    if step in ("install", "build", "quick"):
        assert ran[-1] == step
    else:
        assert sorted(ran) == sorted(IN_CI)


def test_named_steps_run_alone(run):
    done, ran = run("lint", "large", failing="lint")
    assert (done.returncode, ran) == (1, ["install", "build", "lint", "large"])
    assert run("lint")[0].returncode == 0


def test_an_unknown_step_is_refused(run):
    done, ran = run("quik")
    assert (done.returncode, ran) == (2, []) and "Steps: quick" in done.stderr
