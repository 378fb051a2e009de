import pytest

from releases import RELEASES, programs_of


@pytest.fixture(scope="session", params=RELEASES)
def old(request):
    """The folder of an earlier release's programs. Today's are in harness.BIN."""
    return programs_of(request.param)
