"""When another user replaces a file, those who could read it still can, or nothing is replaced."""

import os
import pwd
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

import pytest

from harness import BIN, SIX_PAGES
from inputs import SIX, links_in
from skips import Lack, skip
from webs import make_web

# Ids that no user database has. Each user's own group has the user's number.
OWNER, EDITOR, GROUP = 64101, 64102, 64100
# A user that every system has, and who is not in GROUP.
OUTSIDER = pwd.getpwnam("daemon")
SCAN = ["scan", "web.tsv", "--output", "file"]


@pytest.fixture
def shared():
    """A folder that every user can reach and write to, with aggprctl, an input and a file."""
    if os.geteuid() != 0:
        skip(Lack.ROOT, "the test acts as several users")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(BIN / "aggprctl", folder)
        shutil.copy(SIX_PAGES, folder / "web.tsv")
        (folder / "file").write_text("old\n")
        for path in folder, folder / "aggprctl", folder / "web.tsv":
            path.chmod(0o777)
        yield folder


def run_as(user, groups, folder, *words):
    return subprocess.run(words, user=user, group=user, extra_groups=groups, umask=0o077,
                          cwd=folder, capture_output=True, text=True, timeout=60)


def give(path, owner, group, mode):
    os.chown(path, owner, group)
    path.chmod(mode)


def access(path):
    status = path.stat()
    return status.st_uid, status.st_gid, status.st_mode & 0o777


@pytest.mark.parametrize("words", [SCAN, ["report", "web.tsv", "--output", "file"],
                                   ["roster", "remove", "c", "--roster", "file"]])
def test_another_user_of_the_group_keeps_the_group_and_the_mode(shared, federate, words):
    path = shared / "file"
    roster = (federate(make_web(), start=False)[0].folder / "federation.json").read_text()
    path.write_text(roster)
    give(path, OWNER, GROUP, 0o660)
    done = run_as(EDITOR, [GROUP], shared, "./aggprctl", *words)
    assert done.returncode == 0 and access(path) == (EDITOR, GROUP, 0o660)
    assert f"its old owner (uid {OWNER}) can read it only as a member" in done.stderr
    assert run_as(OWNER, [GROUP], shared, "cat", "file").stdout == path.read_text() != roster


@pytest.mark.parametrize("before, user, groups, after", [
    ((OWNER, GROUP, 0o600), 0, [], (OWNER, GROUP, 0o600)),
    ((OWNER, GROUP, 0o644), EDITOR, [], (EDITOR, EDITOR, 0o644)),
    ((EDITOR, GROUP, 0o600), EDITOR, [], (EDITOR, EDITOR, 0o600)),
    ((0, GROUP, 0o640), EDITOR, [GROUP], (EDITOR, GROUP, 0o640)),
    ((OUTSIDER.pw_uid, OUTSIDER.pw_gid, 0o640), EDITOR, [OUTSIDER.pw_gid],
     (EDITOR, OUTSIDER.pw_gid, 0o640))])
def test_a_file_is_replaced_if_no_reader_is_locked_out(shared, before, user, groups, after):
    give(shared / "file", *before)
    assert run_as(user, groups, shared, "./aggprctl", *SCAN).returncode == 0
    assert access(shared / "file") == after
    assert links_in((shared / "file").read_text()) == set(SIX)


@pytest.mark.parametrize("before, groups, who", [
    ((EDITOR, GROUP, 0o640), [], f"group (gid {GROUP})"),
    ((OWNER, GROUP, 0o640), [], f"group (gid {GROUP})"),
    ((OWNER, GROUP, 0o600), [GROUP], f"owner (uid {OWNER})"),
    ((OUTSIDER.pw_uid, GROUP, 0o660), [GROUP], f"owner (uid {OUTSIDER.pw_uid})")])
def test_a_file_stays_if_a_reader_would_be_locked_out(shared, before, groups, who):
    give(shared / "file", *before)
    names = set(shared.iterdir())
    done = run_as(EDITOR, groups, shared, "./aggprctl", *SCAN)
    assert done.returncode == 1
    assert f"file: not replaced, since its {who} could no longer read it" in done.stderr
    assert (access(shared / "file"), (shared / "file").read_text()) == (before, "old\n")
    assert set(shared.iterdir()) == names


def test_a_reader_named_in_an_access_control_list_can_still_read(shared):
    # The kernel's form of user::rw-,user:OWNER:r--,group::---,mask::r--,other::---
    entries = [(1, 6, -1), (2, 4, OWNER), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    give(shared / "file", EDITOR, EDITOR, 0o600)
    os.setxattr(shared / "file", "system.posix_acl_access",
                struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries))
    assert run_as(EDITOR, [], shared, "./aggprctl", *SCAN).returncode == 0
    assert links_in(run_as(OWNER, [], shared, "cat", "file").stdout) == set(SIX)
