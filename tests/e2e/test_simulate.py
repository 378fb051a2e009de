"""`aggprctl simulate`."""

import statistics

import pytest

from graphs import public_graph
from harness import SIX_PAGES, ctl, ctl_json
from webs import make_web, write_web


@pytest.fixture
def web(tmp_path):
    return write_web(tmp_path / "web.tsv", make_web("abcde"))


def test_gossip_and_refinement_are_measured_against_time(web):
    run = ctl_json("simulate", web, "--ticks", 2000, "--loss", 0.1)
    gossip = [sample for sample in run["samples"] if sample["stage"] == "groups"]
    last = run["samples"][-1]
    assert (run["members"], gossip[0]["step"], gossip[-1]["step"]) == (5, 0, 2000)
    assert gossip[-1]["seconds"] == 2000 and gossip[-1]["error"] < gossip[0]["error"] / 5
    assert last["stage"] == "exact" and last["error"] <= last["error_bound"] <= 1e-9
    assert [sample["step"] for sample in run["samples"][len(gossip):]] == list(
        range(1, run["job"]["rounds"] + 1))
    for key in "seconds", "packets", "bytes":
        column = [sample[key] for sample in run["samples"]]
        assert column == sorted(column) and column[-1] > 0


def test_a_seed_gives_the_same_run_and_another_seed_another(web):
    first, again, other = (ctl("simulate", web, "--ticks", 50, "--seed", seed).stdout
                           for seed in (1, 1, 2))
    assert first == again != other
    assert {len(line.split("\t")) for line in first.splitlines()} == {7}


def test_the_synchronous_scheme_reaches_the_error_of_the_papers_example():
    run = ctl_json("simulate", SIX_PAGES, "--delta", 0.5, "--synchronous", "--partition", "group",
                   "--ticks", 1000000, "--stage", "oneshot")
    psi, ranks = run["samples"][-2:]
    assert psi["error"] < 0.002 and ranks["error"] == pytest.approx(0.0188, abs=0.002)
    # Each of the three groups sends one value, with the probability α.
    assert psi["packets"] == pytest.approx(3 * 0.5 * 1000000, rel=0.01)


def test_a_smaller_alpha_sends_fewer_packets(web):
    few, many = (ctl_json("simulate", web, "--stage", "groups", "--alpha", alpha, "--delta", 1)
                 ["samples"][-1]["packets"] for alpha in (0.1, 0.9))
    assert few < many / 2


def test_the_synchronous_scheme_has_no_loss(web):
    assert "--loss" in ctl("simulate", web, "--synchronous", "--loss", 0.1, status=2).stderr


@pytest.mark.large
def test_losing_a_fifth_of_all_datagrams_hardly_moves_the_error_on_harvard500():
    path = public_graph("harvard500.tsv.gz")

    def error(loss):
        return statistics.mean(
            ctl_json("simulate", path, "--stage", "groups", "--daemons", 12, "--ticks", 16000,
                     "--every", 16000, "--loss", loss, "--seed", seed)
            ["samples"][-1]["error"] for seed in (1, 2))
    assert error(0.2) <= 1.5 * error(0)


def test_live_ranks_are_measured_through_a_change_and_an_outage(web):
    run = ctl_json("simulate", web, "--live")
    cold, change, outage, back = run["phases"]
    assert [phase["phase"] for phase in run["phases"]] == ["cold", "change", "outage", "return"]
    for phase in cold, change, back:
        assert phase["error"] <= phase["error_bound"] <= 1e-9 and phase["flows"] > 0
    assert 1e-6 < outage["error"] <= outage["error_bound"] < 1
    proven = [sample for sample in run["samples"] if sample["error_bound"]]
    assert len(proven) > 4 and all(sample["error"] <= sample["error_bound"] for sample in proven)
    assert run["samples"][0]["error"] is None and run["samples"][0]["working_error"] > 0.1
    rows = ctl("simulate", web, "--live", "--until", "change").stdout.splitlines()
    assert {(row.split("\t")[0], len(row.split("\t"))) for row in rows} == {("cold", 8),
                                                                            ("change", 8)}


@pytest.mark.heavy
def test_live_ranks_settle_cs_stanford_in_few_seconds_and_flows():
    """Three random links may matter much or little, so their flows are judged by the median."""
    shares = []
    for seed in range(1, 16):
        run = ctl_json("simulate", public_graph("cs-stanford.tsv.gz"), "--live", "--until",
                       "change", "--delay-ms", 20, "--tick-ms", 3600000, "--seed", seed)
        cold, change = run["phases"]
        assert cold["seconds"] <= 15 and cold["flows"] <= 50 * run["linked_pairs"]
        assert change["seconds"] <= 5 and change["flows"] <= 50 / 3 * run["linked_pairs"]
        assert change["error"] <= change["error_bound"] <= 1e-9
        shares.append(change["flows"] / cold["flows"])
    assert statistics.median(shares) <= 1 / 3
