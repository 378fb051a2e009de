"""What pytest sets up for every folder of Python tests: fixtures, signals and the rule on skips."""

import os

import pytest

# Idle BLAS threads spin, on cores that the daemons need.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
pytest.register_assert_rewrite("harness", "federation", "mock_member", "mock_job", "mock_noise")

from federation import federate, start_testbed  # noqa: E402, F401
from mock_member import with_mock  # noqa: E402, F401
from namespaces import namespace  # noqa: E402, F401
from proxy import intercept  # noqa: E402, F401
from signals import stop_passing_on_ignored_signals  # noqa: E402
from skips import pytest_make_collect_report, pytest_runtest_makereport  # noqa: E402, F401

stop_passing_on_ignored_signals()
