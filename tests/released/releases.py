"""The earlier releases, and their programs as built from the project's git history."""

import fcntl
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import ROOT
from skips import Lack, skip

# Each release's commit. Every test in this folder runs against each of them.
RELEASES = {"0.1.0": "54eb3fc33dc6ca4fd8ed060b386d42d345ddc84a"}
CACHE = ROOT / "build" / "released"
PROGRAMS = ["aggprd", "aggprctl"]
# The folder is named, so that git takes no repository above a copy of the source for ours.
GIT = ["git", f"--git-dir={ROOT / '.git'}"]


def run(*words, allowed=(0,)):
    done = subprocess.run([*map(str, words)], capture_output=True, text=True)
    assert done.returncode in allowed, f"{words}\n{done.stdout[-4000:]}{done.stderr[-4000:]}"
    return done.returncode


def history_holds(commit):
    return (ROOT / ".git").exists() and run(
        *GIT, "rev-parse", "--verify", "--quiet", f"{commit}^{{commit}}", allowed=(0, 1)) == 0


def build(commit, build_type, destination):
    """Builds the two programs. `destination` appears only once both are there."""
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        source = Path(scratch)
        run(*GIT, "archive", "--output", source / "source.tar", commit)
        shutil.unpack_archive(source / "source.tar", source)
        run("cmake", "-S", source, "-B", source / "build", f"-DCMAKE_BUILD_TYPE={build_type}")
        run("cmake", "--build", source / "build", "--parallel", len(os.sched_getaffinity(0)),
            "--target", *PROGRAMS)
        (source / "build" / "bin").rename(destination)


def programs_of(release, build_type="Debug"):
    """The folder of a release's aggprd and aggprctl, which are built on first use. Optimising them
    would take longer than all the tests."""
    commit = RELEASES[release]
    folder = CACHE / f"{commit}-{build_type}"
    CACHE.mkdir(parents=True, exist_ok=True)
    with open(CACHE / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # against the other pytest processes
        if not folder.exists():
            if not history_holds(commit):
                skip(Lack.HISTORY, f"release {release} is commit {commit[:7]}; use a full clone")
            build(commit, build_type, folder)
    return folder
