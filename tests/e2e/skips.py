"""The only reasons for which a test may skip. A skip for any other reason is made a failure.

A skipped test leaves the run green, so each reason is something that tests/run cannot install.
"""

import enum

import pytest


class Lack(enum.Enum):
    PUBLIC_GRAPH = "a public graph is absent"
    ROOT = "this needs root"
    DOCKER = "this needs Docker"
    HISTORY = "the git history is absent"


def skip(lack, detail):
    __tracebackhide__ = True
    pytest.skip(f"{lack.value}: {detail}")


def refuse_other_skips(report):
    if not report.skipped:
        return
    if hasattr(report, "wasxfail"):
        reason = f"expected failure: {report.wasxfail}"
        del report.wasxfail
    else:
        reason = report.longrepr[2].removeprefix("Skipped: ")
    if not any(reason.startswith(f"{lack.value}: ") for lack in Lack):
        report.outcome = "failed"
        report.longrepr = f"tests/e2e/skips.py allows no skip for this reason: {reason}"


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    refuse_other_skips((yield).get_result())


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_make_collect_report():
    refuse_other_skips((yield).get_result())
