"""Members that are away, stuck, dying or in disagreement."""

import concurrent.futures
import signal

import pytest

from harness import distance, until, values
from webs import only


@pytest.fixture
def background():
    with concurrent.futures.ThreadPoolExecutor() as pool:
        yield pool.submit


def test_the_others_name_an_absent_member_and_go_on_gossiping(federate):
    a, b, c = federation = federate()
    c.stop()
    until(lambda: a.absent() == b.absent() == ["c"], "c is missed")
    peer, added = a.peer("c"), a.status()["datagrams"]["added"]
    assert peer["state"] == "absent" and peer["problem"] and a.peer("b")["state"] == "present"
    assert "absent      c, since 20" in a.ctl("status").stdout
    assert f"c\t{c.entry['address']}\tabsent\t20" in a.ctl("peers").stdout
    until(lambda: a.status()["datagrams"]["added"] > added + 10, "gossip goes on")
    c.start()
    federation.wait_linked()
    federation.check_exact()


def test_a_job_names_the_absent_member_and_keeps_the_earlier_result(federate):
    a, b, c = federate()
    a.ctl("refine")
    before = b.json("ranks")
    c.kill()
    for job in "refine", "oneshot":
        error = a.ctl(job, "--timeout", 0.5, status=1).stderr
        assert 'member "c" is absent since' in error and "--partial" in error
    assert '"c"' in a.ctl("ranks", "--all", status=1).stderr
    assert b.json("ranks") == before and a.status()["jobs_failed"] == 2


@pytest.mark.parametrize("dangling, ever_there", [("backlink", False), ("backlink", True),
                                                  ("uniform", True)])
def test_partial_ranks_those_present_and_says_so(federate, dangling, ever_there):
    a, b, c = federation = federate(start=False, dangling=dangling)
    if ever_there:
        federation.start()
        c.stop()
    else:
        federation.start([a, b], linked=False)
    expected = federation.solution(only(federation.web, "ab")).exact()
    result = federation.check_exact(expected, words=["--partial"])
    assert (result["partial"], result["absent"], result["members"]) == (True, ["c"], 2)
    assert "partial: this leaves out c" in b.ctl("ranks").stderr


def test_a_frozen_member_fails_a_job_is_missed_and_comes_back(federate):
    a, b, c = federation = federate()
    c.process.send_signal(signal.SIGSTOP)
    error = a.json("refine", "--timeout", 2, status=1)["error"]
    assert 'member "c"' in error and a.status()["result"] is None
    until(lambda: a.absent() == ["c"], "c is missed")
    c.process.send_signal(signal.SIGCONT)
    federation.wait_linked()
    federation.check_exact()


def test_jobs_at_once_all_end_well(federate, background):
    federation = federate()
    jobs = [background(member.json, "refine") for member in [*federation, federation[0]]]
    assert all(job.result()["error_bound"] <= 1e-9 for job in jobs)
    ranks = federation[0].json("ranks", "--all")
    assert not ranks["mixed"]
    assert distance(values(ranks), federation.solution().exact()) <= ranks["error_bound"]


@pytest.mark.parametrize("end", ["kill", "stop"])
def test_a_leader_that_dies_frees_the_others(federate, background, end):
    a, b, c = federation = federate()
    c.process.send_signal(signal.SIGSTOP)
    job = background(a.ctl, "refine", status=1)
    until(lambda: b.status()["job"], "the job has begun")
    getattr(a, end)()
    assert "stop" in job.result().stderr
    c.process.send_signal(signal.SIGCONT)
    until(lambda: b.status()["job"] is c.status()["job"] is None, "the job has ended", timeout=20)
    a.start()
    federation.check_exact(leader=b)


def test_a_job_outlasts_a_members_restart(federate, background):
    a, b, c = federation = federate()
    c.process.send_signal(signal.SIGSTOP)
    job = background(federation.check_exact, leader=a)
    until(lambda: b.status()["job"], "the job has begun")
    a.process.send_signal(signal.SIGSTOP)  # so that a slow start can't use up its patience
    c.kill()
    c.start()
    a.process.send_signal(signal.SIGCONT)
    assert job.result()["members"] == 3


@pytest.mark.parametrize("change, here, there", [
    ({"damping": 0.9}, "damping is 0.9 there and 0.85 here", "damping is 0.85 there and 0.9 here"),
    ({"dangling": "uniform"}, "dangling is uniform there", "dangling is backlink there"),
    ({"name": "other"}, "another federation", "another federation")])
def test_members_whose_settings_differ_refuse_each_other(federate, change, here, there):
    a, b, c = federation = federate(start=False)
    federation.write_roster([c], **change)
    federation.start(linked=False)
    until(lambda: here in str(a.peer("c")["problem"]) and there in str(c.peer("a")["problem"]),
          "both say why")
    assert here in a.ctl("refine", "--timeout", 0.5, status=1).stderr
    assert c.status()["datagrams"]["added"] == 0
    federation.write_roster([c])
    c.ctl("reload")
    federation.wait_linked()
    federation.check_exact()


def test_wait_fails_naming_who_it_waits_for(federate):
    a, b, c = federation = federate(start=False)
    federation.start([a, b], linked=False)
    until(lambda: a.status()["waiting_for"] == ["c"], "only c is awaited")
    assert "linking with c" in a.ctl("wait", "--timeout", 0.1, status=1).stderr
    c.start(wait=False)
    before = c.json("wait", "--timeout", 60)["ticks"]
    assert c.json("wait", "--ticks", 20)["ticks"] >= before + 20
