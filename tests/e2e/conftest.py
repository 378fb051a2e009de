import pytest

pytest.register_assert_rewrite("harness")


def pytest_configure(config):
    config.addinivalue_line("markers", "heavy: too slow to repeat under the sanitizers")
