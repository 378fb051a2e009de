import pytest

pytest.register_assert_rewrite("harness", "federation")

from federation import federate  # noqa: E402, F401


def pytest_configure(config):
    config.addinivalue_line("markers", "heavy: too slow to repeat under the sanitizers")
