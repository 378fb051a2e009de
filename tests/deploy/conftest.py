import os
import shutil

import pytest

from engine import BASE, alone, docker, run
from harness import BIN, ROOT
from skips import Lack, skip


@pytest.fixture(scope="session")
def base():
    if not (shutil.which("docker") and shutil.which("docker-compose") and os.geteuid() == 0
            and run("docker", "info", status=None).returncode == 0):
        needs = "the container tests take root, a Docker Engine and docker-compose"
        if os.environ.get("CI") == "true":
            pytest.fail(needs)
        skip(Lack.DOCKER, needs)
    script = ROOT / "tests" / "deploy" / "base-image"
    with alone(script):
        if not docker("images", "--quiet", BASE):
            run(script, BASE)
    return BASE


@pytest.fixture(scope="session")
def package(tmp_path_factory):
    """The .deb, made once for all the test processes."""
    folder = tmp_path_factory.getbasetemp()
    folder = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "package"
    with alone(BIN.parent / "CPackConfig.cmake"):
        if not list(folder.glob("*.deb")):
            run("cpack", "-B", folder, cwd=BIN.parent)
    return next(folder.glob("*.deb"))
