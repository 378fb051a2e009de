"""The layering check, on a small tree that keeps the rules and on trees that each break one."""

import subprocess

import pytest

from harness import ROOT
from inputs import folder

ORDER = "# lowest first\ncommon/base\ncommon/node/core\ncommon/node\n\ndaemon\nctl\n"
GOOD = {
    "common/base/file.h": "#include <unistd.h>\n",
    "common/base/text.h": "",
    "common/base/text.c": '#include "common/base/text.h"\n#include "common/base/file.h"\n',
    "common/node/core/peer.h": '#include <math.h>\n#include "common/base/text.h"\n',
    "common/node/node.h": '#include "common/node/core/peer.h"\n',
    "daemon/loop.h": '#include <uv.h>\n#include "common/node/node.h"\n',
    "ctl/main.c": '#include "common/node/node.h"\n',
}


def check(root, files):
    folder(root, files | {"folders.txt": ORDER})
    return subprocess.run([ROOT / "tests/layering/check.py", "--root", root,
                           "--folders", root / "folders.txt"], capture_output=True, text=True)


def test_a_tree_in_order_passes(tmp_path):
    done = check(tmp_path, GOOD)
    assert (done.returncode, done.stdout) == (0, "layering: 5 folders are in order\n")


@pytest.mark.parametrize("source, header, complaint", [
    ("common/base/new.c", '"common/node/node.h"', "common/node is listed after common/base"),
    ("common/base/new.c", "<common/node/node.h>", "common/node is listed after common/base"),
    ("common/node/core/new.h", '"common/node/node.h"', "is listed after common/node/core"),
    ("common/base/new.c", '"daemon/loop.h"', "common may not use daemon"),
    ("ctl/new.c", '"daemon/loop.h"', "ctl may not use daemon"),
    ("daemon/new.c", '"ctl/main.h"', "daemon may not use ctl"),
    ("common/base/new.c", '"../node/node.h"', "from the project's root"),
    ("common/base/new.c", '"common/base/../node/node.h"', "from the project's root"),
    ("common/base/new.c", '"text.h"', "from the project's root"),
    ("common/base/file.c", '"common/base/text.h"', "modules include each other: common/base/"),
    ("ctl/new/new.c", "<stdio.h>", "ctl/new: is not listed"),
    ("common/node/new.c", '"common/base/file.h"', "no I/O"),
    ("common/node/new.c", '"common/base/member_load.h"', "no I/O"),
    ("common/node/core/new.c", "<uv.h>", "no I/O"),
    ("common/node/core/new.c", "<sys/socket.h>", "no I/O"),
    ("common/node/core/new.c", "<time.h>", "no I/O"),
])
def test_one_wrong_include_is_the_one_fault(tmp_path, source, header, complaint):
    done = check(tmp_path, GOOD | {source: f"#include {header}\n"})
    fault, _verdict = done.stdout.splitlines()
    assert done.returncode == 1 and complaint in fault


def test_a_listed_folder_must_hold_source(tmp_path):
    done = check(tmp_path, {name: text for name, text in GOOD.items() if name != "ctl/main.c"})
    assert done.returncode == 1 and "ctl: is listed, but holds no C source" in done.stdout
