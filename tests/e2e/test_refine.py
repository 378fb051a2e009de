"""Refinement by real daemons: exact ranks, and a bound that holds."""

import pytest


@pytest.mark.parametrize("dangling", ["backlink", "uniform"])
def test_any_member_leads_to_the_exact_ranks(federate, dangling):
    federation = federate(dangling=dangling)
    for leader in federation:
        federation.check_exact(leader=leader)
