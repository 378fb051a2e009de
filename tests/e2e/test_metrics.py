"""The metrics and the alert rules, as Prometheus's own tool sees them."""

import json
import re
import subprocess

from harness import ROOT, ctl, until

RULES = ROOT / "deploy" / "prometheus" / "alerts.yml"


def promtool(*words, text=None):
    done = subprocess.run(["promtool", *words], input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def samples(text):
    promtool("check", "metrics", text=text)
    pairs = [line.rsplit(" ", 1) for line in text.splitlines() if line[0] != "#"]
    assert len(dict(pairs)) == len(pairs), "a series is listed twice"
    return {series: float(value) for series, value in pairs}


def test_the_metrics_follow_the_daemon(federate):
    a, b, c = federation = federate()
    before = samples(a.ctl("metrics").stdout)
    assert before['aggpr_ranks_available{member="a"}'] == 0
    assert 'aggpr_ranks_age_seconds{member="a"}' not in before

    result = federation.check_exact()
    c.stop()
    until(lambda: a.absent() == ["c"], "c is absent")
    (a.folder / "federation.json").write_text("{")
    a.ctl("reload", status=1)
    after = samples(a.ctl("metrics").stdout)
    expected = {"members": 3, "members_absent": 1, "jobs_done_total": 1, "ranks_available": 1,
                "pages": a.status()["pages"], "ranks_error_bound": result["error_bound"],
                "ranks_pages": result["pages"], "audit_failed": 0, "reload_failed": 1}
    assert {name: after[f'aggpr_{name}{{member="a"}}'] for name in expected} == expected
    assert [after[f'aggpr_peer_up{{member="a",peer="{name}"}}'] for name in "bc"] == [1, 0]
    assert after['aggpr_datagrams_dropped_total{member="a",reason="bad_signature"}'] == 0

    names = {series.split("{")[0] for series in after}
    assert set(re.findall(r"aggpr_\w+", RULES.read_text())) <= names
    assert {"name": "aggpr_peer_up", "labels": {"member": "a", "peer": "c"},
            "value": 0} in a.json("metrics")["metrics"]


def test_the_file_is_replaced_and_never_left_stale(federate, tmp_path):
    a = federate()[0]
    path = tmp_path / "collector" / "aggpr.prom"
    assert str(path) in a.ctl("metrics", "--output", path, status=1).stderr
    path.parent.mkdir()
    assert a.ctl("metrics", "--output", path).stdout == ""
    up = f'aggpr_up{{socket="{a.socket}"}}'
    with path.open() as reader:
        a.stop()
        a.ctl("metrics", "--output", path, status=3)
        assert samples(reader.read())[up] == 1
    assert samples(path.read_text()) == {up: 0}
    assert list(path.parent.iterdir()) == [path]
    assert "no daemon" in a.json("metrics", status=3)["error"]


def test_a_label_stays_text(tmp_path):
    done = ctl("-s", 'a"} 1\nb\\\udcff', "metrics", status=3, cwd=tmp_path)
    assert samples(done.stdout) == {r'aggpr_up{socket="a\"} 1\\x0ab\\\\xff"}': 0}


def test_each_rule_fires_when_it_should_and_only_then(tmp_path):
    promtool("check", "rules", "--lint-fatal", RULES)
    dropped = "datagrams_dropped_total"
    members = {  # the alert, and an hour of each series by the minute
        "well": (None, {"up": "1x60", "peer_up": "1x55 0x5", "ranks_age_seconds": "0+60x60",
                        "refine_interval_seconds": "3600x60", "ranks_available": "1x60",
                        dropped + ',reason="replayed"': "0+600x60", "audit_failed": "0x60",
                        dropped + ',reason="malformed"': "0+1x60", "reload_failed": "0x60"}),
        "by_hand": (None, {"ranks_age_seconds": "86400+60x60", "refine_interval_seconds": "0x60"}),
        "down": ("Down", {"up": "0x60"}),
        "absent": ("MemberAbsent", {"peer_up": "1x40 0x20"}),
        "late": ("RanksStale", {"ranks_age_seconds": "0+60x60",
                                "refine_interval_seconds": "600x60"}),
        "old": ("RanksStale", {"ranks_age_seconds": "200000+60x60",
                               "refine_interval_seconds": "0x60"}),
        "none": ("RanksStale", {"ranks_available": "0x60"}),
        "forged": ("PacketsRejected", {dropped + ',reason="bad_signature"': "0+60x60"}),
        "cheated": ("AuditFailed", {"audit_failed": "0x58 1x2"}),
        "refused": ("ReloadRefused", {"reload_failed": "1x60"}),
        "changing": (None, {"ranks_outdated": "0x55 1x5", "members_disagreeing": "0x50 1x10",
                            "gossip_ways_blocked": "0x55 2x5"}),
        "outdated": ("RanksOutdated", {"ranks_outdated": "1x60"}),
        "drifted": ("RostersDiffer", {"members_disagreeing": "2x60"}),
        "firewalled": ("GossipBlocked", {"gossip_ways_blocked": "2x60"}),
    }
    series = [{"series": 'aggpr_%s{member="%s",%s}' % (name.split(",")[0], member,
                                                       name.partition(",")[2]), "values": values}
              for member, (_, inputs) in members.items() for name, values in inputs.items()]
    firing = [{"labels": f'{{alertname="Aggpr{alert}",member="{member}"}}', "value": 1}
              for member, (alert, _) in members.items() if alert]
    query = 'count by (alertname, member) (ALERTS{alertstate="firing"})'
    (tmp_path / "test.yml").write_text(json.dumps({"rule_files": [str(RULES)], "tests": [{
        "interval": "1m", "input_series": series,
        "promql_expr_test": [{"expr": query, "eval_time": "60m", "exp_samples": firing}]}]}))
    promtool("test", "rules", tmp_path / "test.yml")
