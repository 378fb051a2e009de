"""Network and mount namespaces of a test's own. They vanish with the test."""

import subprocess
from pathlib import Path

import pytest

from skips import Lack, skip


class Namespace:
    """`wrapper` is a command prefix that runs a program inside it."""

    def __init__(self, kind):
        # `cat` keeps it alive for as long as we hold its input open.
        self.keeper = subprocess.Popen(["unshare", f"--{kind}", "sh", "-c", "echo; exec cat"],
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.made = bool(self.keeper.stdout.readline())
        self.pid = self.keeper.pid
        self.wrapper = ["nsenter", f"--{kind}", "--target", str(self.pid)]

    def run(self, script, *arguments):
        subprocess.run([*self.wrapper, "sh", "-ec", script, "sh", *map(str, arguments)], check=True)

    def path(self, inside):
        """How a path of a mount namespace is reached from outside."""
        return Path(f"/proc/{self.pid}/root{inside}")


@pytest.fixture
def namespace():
    """Makes a namespace of the kind "net" or "mount", or skips the test."""
    made = []

    def make(kind):
        made.append(Namespace(kind))
        if not made[-1].made:
            skip(Lack.ROOT, f"making a {kind} namespace takes the privilege CAP_SYS_ADMIN")
        return made[-1]
    yield make
    for each in made:
        each.keeper.communicate()
