"""What all Python tests share: where the programs are, and how to run, compare and wait."""

import json
import os
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("AGGPR_BIN", ROOT / "build" / "bin")).resolve()
SHARED = Path(os.environ.get("AGGPR_SHARED", ROOT.parent / "shared"))
SAMPLES = ROOT / "deploy" / "samples"
SIX_PAGES = SAMPLES / "six-pages.tsv"
# ASan and UBSan exit with 1 by default, which a test of a refusal would take for success.
os.environ["ASAN_OPTIONS"] = os.environ["UBSAN_OPTIONS"] = "exitcode=99"
# TSan would go on after a race, and its status would be lost if a test then killed the daemon.
os.environ["TSAN_OPTIONS"] = "exitcode=99 halt_on_error=1"


def ctl(*words, status=0, stdin=b"", timeout=120, programs=BIN, **options):
    """Runs the aggprctl of the folder `programs`, and checks that it exits with `status`.
    None allows any documented status, and so still catches a crash."""
    done = subprocess.run([programs / "aggprctl", *map(str, words)], input=stdin,
                          capture_output=True, timeout=timeout, **options)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert done.returncode in ((0, 1, 2, 3) if status is None else (status,)), done.stderr
    return done


def ctl_json(*words, **options):
    return json.loads(ctl(*words, "--json", **options).stdout)


def values(result):
    """{name: value} from a --json object, or from name<TAB>value lines."""
    if isinstance(result, dict):
        pairs = [(row["name"], row["value"]) for row in result["ranks"]]
    else:
        pairs = [line.split("\t") for line in result.split("\n")[:-1]]
    found = {name: float(value) for name, value in pairs}
    assert len(found) == len(pairs), "a name is listed twice"
    return found


def distance(actual, expected):
    """The 1-norm of the difference between two rankings of the same names."""
    assert actual.keys() == expected.keys()
    return sum(abs(actual[name] - expected[name]) for name in expected)


def until(condition, what, timeout=60):
    """Calls `condition` until it gives a true value, and returns that. `what` names it on failure.
    """
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        assert waited < timeout, f"timed out waiting until {what}"
        time.sleep(min(0.02 + waited / 10, 0.2))  # a long wait leaves the cores to the daemons
    return value
