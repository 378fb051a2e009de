import os

import pytest

# Idle BLAS threads spin, on cores that the daemons need.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
pytest.register_assert_rewrite("harness", "federation", "mock_member", "mock_job")

from federation import federate, start_testbed  # noqa: E402, F401
from mock_member import with_mock  # noqa: E402, F401
from namespaces import namespace  # noqa: E402, F401
