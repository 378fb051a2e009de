"""Cases that other PageRank tools have got wrong."""

import math

import pytest
from pytest import approx

from harness import ctl, ctl_json, distance, values

RING = "1\t2\n2\t3\n3\t1\n2\t2\n"
# With d = 0.85 and a teleport share of 1: x1 = 1 + d·x3, x2 = 1 + d·(x1 + x2/2), x3 = 1 + d·x2/2,
# which sum to 20.
X2 = (1 + 0.85 + 0.85**2) / (1 - 0.85 / 2 - 0.85**3 / 2)
RING_RANKS = {"1": (1.85 + 0.85**2 * X2 / 2) / 20, "2": X2 / 20, "3": (1 + 0.85 * X2 / 2) / 20}


@pytest.fixture
def file(tmp_path):
    def write(text, name="links.tsv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name
    return write


def ranks(*words):
    return values(ctl("rank", *words).stdout)


@pytest.mark.parametrize("dangling, first", [("backlink", 0.479730), ("uniform", 0.206186)])
def test_dangling_pages_lose_no_value(file, dangling, first):
    found = ranks(file("a\tb\na\tc\na\td\n"), "--dangling", dangling)
    assert found["a"] == approx(first, abs=1e-6)
    assert sum(found.values()) == approx(1, abs=1e-15)


def test_a_repeated_link_counts_once(file):
    found = ranks(file("a\tb\na\tb\na\tc\n"))
    assert found["b"] == approx(found["c"], abs=1e-9)


def test_a_link_to_the_same_page_counts(file):
    assert ranks(file(RING)) == approx({"1": 0.265920, "2": 0.480056, "3": 0.254024}, abs=1e-6)


@pytest.mark.parametrize("dangling", ["backlink", "uniform"])
def test_a_lone_page_is_ranked(file, dangling):
    assert ranks(file("a\tb\nb\ta\nc\n"), "--dangling", dangling)["c"] == approx(0.069767, abs=1e-6)


@pytest.mark.parametrize("lone", [2000, pytest.param(2000000, marks=pytest.mark.heavy)])
def test_the_tolerance_is_not_scaled_by_the_pages(file, lone):
    path = file("0\t1\n1\t2\n" + "".join(f"lone{i}\n" for i in range(lone)))
    total = lone + 1 + 1.85 + 2.5725
    found = ranks(path, "--dangling", "uniform", "--top", 3)
    assert found == approx({"2": 2.5725 / total, "1": 1.85 / total, "0": 1 / total}, rel=1e-9)


@pytest.mark.parametrize("option, value", [("--damping", "1"), ("--damping", "NaN"),
                                           ("--damping", "-0.1"), ("--tolerance", "0")])
def test_an_impossible_setting_is_refused_by_name(file, option, value):
    done = ctl("rank", file(RING), option, value, status=2)
    assert option in done.stderr and f'"{value}"' in done.stderr and not done.stdout


@pytest.mark.parametrize("weight", ["-2", "NaN", "inf"])
def test_an_impossible_weight_is_refused_by_name(file, weight):
    done = ctl("rank", file(f"a\tb\t1\nb\ta\t{weight}\n"), "--weighted", status=1)
    assert "links.tsv:2" in done.stderr and weight in done.stderr and not done.stdout


@pytest.mark.parametrize("teleport, message", [("1\t0\n2\t0\n", "every teleport weight is 0"),
                                               ("1\t1\nnowhere\t1\n", '"nowhere"'),
                                               ("1\t-3\n", '"-3"')])
def test_an_impossible_teleport_file_is_refused(file, teleport, message):
    done = ctl("rank", file(RING), "--teleport", file(teleport, "teleport.tsv"), status=1)
    assert "teleport.tsv" in done.stderr and message in done.stderr and not done.stdout


@pytest.mark.parametrize("limit, remedy, least, most", [
    (["--max-rounds", 3], "raise --max-rounds", 1e-9, 2),
    (["--tolerance", 1e-18], "raise --tolerance", 1e-18, 1e-13),
])
def test_a_run_cut_short_prints_its_best_and_fails(file, limit, remedy, least, most):
    path = file(RING + "3\t4\n")
    exact = ranks(path, "--tolerance", 1e-13)
    result = ctl_json("rank", path, *limit, status=1)
    assert least < result["error_bound"] < most
    assert distance(values(result), exact) <= result["error_bound"] + 1e-13
    done = ctl("rank", path, *limit, status=1)
    assert values(done.stdout) == values(result)
    assert remedy in done.stderr
    shown = float(done.stderr.split("error at most ")[1].split()[0])
    assert result["error_bound"] <= shown <= 1.02 * result["error_bound"]


@pytest.mark.parametrize("limit", [["--max-rounds", 1], ["--tolerance", 1e-18]])
def test_the_bound_of_a_run_cut_short_is_true(file, limit):
    result = ctl_json("rank", file(RING), *limit, status=1)
    assert distance(values(result), RING_RANKS) <= result["error_bound"] < math.inf


def test_an_empty_file_holds_no_pages(file):
    done = ctl("rank", file(""), status=1)
    assert "links.tsv" in done.stderr and "no pages" in done.stderr
