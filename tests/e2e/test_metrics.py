"""The metrics and the alert rules, as Prometheus's own tool sees them."""

import json
import re
import subprocess

from harness import ROOT, ctl, until
from hidden import hide
from webs import page

RULES = ROOT / "deploy" / "prometheus" / "alerts.yml"


def promtool(*words, text=None):
    done = subprocess.run(["promtool", *words], input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def samples(text):
    promtool("check", "metrics", text=text)
    pairs = [line.rsplit(" ", 1) for line in text.splitlines() if line[0] != "#"]
    assert len(dict(pairs)) == len(pairs), "a series is listed twice"
    return {series: float(value) for series, value in pairs}


def check_alerts(folder, series, firing):
    """`series` has an hour of values by the minute. `firing` lists (alert, member) at its end."""
    query = 'count by (alertname, member) (ALERTS{alertstate="firing"})'
    expected = [{"labels": f'{{alertname="Aggpr{alert}",member="{member}"}}', "value": 1}
                for alert, member in firing]
    (folder / "test.yml").write_text(json.dumps({"rule_files": [str(RULES)], "tests": [{
        "interval": "1m",
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "promql_expr_test": [{"expr": query, "eval_time": "60m", "exp_samples": expected}]}]}))
    promtool("test", "rules", folder / "test.yml")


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
                "ranks_pages": result["pages"], "audit_failed": 0, "reload_failed": 1,
                "roster_editions": 0, "roster_refused": 0}
    assert {name: after[f'aggpr_{name}{{member="a"}}'] for name in expected} == expected
    assert [after[f'aggpr_peer_up{{member="a",peer="{name}"}}'] for name in "bc"] == [1, 0]
    assert after['aggpr_datagrams_dropped_total{member="a",reason="bad_signature"}'] == 0

    assert {"name": "aggpr_peer_up", "labels": {"member": "a", "peer": "c"},
            "value": 0} in a.json("metrics")["metrics"]


def test_the_metrics_of_relaying(federate):
    a, b, c = federation = federate(start=False)
    hide(federation, b, c)
    federation.start()
    relay, end = (samples(member.ctl("metrics").stdout) for member in (a, b))
    assert relay['aggpr_relay_sessions{member="a"}'] in (1, 2)  # both may have called
    assert relay['aggpr_relay_bytes_total{member="a"}'] > 0
    assert end['aggpr_relay_bytes_total{member="b"}'] == 0
    assert [end[f'aggpr_peer_{what}{{member="b",peer="{name}"}}']
            for what in ("relayed", "in_clear") for name in "ac"] == [0, 1, 0, 0]


def test_the_metrics_and_alerts_of_live_ranks(federate, tmp_path):
    a, b, c = federation = federate(live=True)

    def check(alerts, **expected):
        """Waits for these values, and checks what would fire if they stayed for a week."""
        def reached():
            text = a.ctl("metrics").stdout
            return all(f'aggpr_{name}{{member="a"}} {value}\n' in text
                       for name, value in expected.items()) and text
        found = samples(until(reached, f"the metrics have {expected}", 120))
        # Gossip's troubles with an absent member come and go.
        held = {**found, 'aggpr_ranks_age_seconds{member="a"}': 7 * 86400,
                'aggpr_gossip_ways_blocked{member="a"}': 0}
        check_alerts(tmp_path, {name: f"{value:.17f}x60" for name, value in held.items()},
                     [(alert, "a") for alert in alerts])
        return found

    found = check([], live=1, settled=1, ranks_live=1, ranks_pages=36, ranks_members_away=0,
                  ranks_unproven=0, members_not_live=0, members_set_aside=0, jobs_done_total=0)
    assert set(re.findall(r"aggpr_\w+", RULES.read_text())) <= {
        series.split("{")[0] for series in found}
    for work in "turns", "flows_sent", "summaries_sent", "writes":
        assert found[f'aggpr_live_{work}_total{{member="a"}}'] > 0

    c.stop()
    bound = 'aggpr_ranks_error_bound{member="a"}'
    assert bound in check(["MemberAbsent"], settled=1, members_absent=1, ranks_members_away=1,
                          ranks_partial=0, ranks_pages=36, ranks_unproven=0)

    a.write_links(federation.web + [(page("a", 1), page("c", 11))])
    a.ctl("reload")
    assert bound not in check(["MemberAbsent", "RanksUnproven"], settled=1, ranks_unproven=1)

    c.start()
    check([], settled=1, members_absent=0, ranks_members_away=0, ranks_unproven=0)
    b.configure(live=False)
    b.ctl("reload")
    check(["MemberNotLive", "RanksStale"], live=1, members_not_live=1)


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
    live = {"live": "1x60", "members_not_live": "0x60", "refine_interval_seconds": "0x60"}
    held_up = {**live, "members_not_live": "1x60", "settled": "0x60"}
    ancient = {"ranks_age_seconds": "900000+60x60"}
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
        "at_rest": (None, {**live, **ancient, "settled": "1x60", "ranks_live": "1x60",
                           "ranks_unproven": "0x60", "members_set_aside": "0x60"}),
        "jobs_fail": (None, {**live, **ancient, "refine_interval_seconds": "3600x60",
                             "ranks_live": "0x60"}),
        "never_ranked": ("RanksStale", {**live, "ranks_available": "0x60"}),
        "live_off": ("RanksStale", {**live, **ancient, "live": "0x60", "settled": "0x60"}),
        "passing": (None, {**live, "settled": "1x40 0x20", "ranks_unproven": "0x40 1x20",
                           "members_set_aside": "0x57 1x3"}),
        "restless": ("RanksUnsettled", {**live, "settled": "0x60"}),
        "unproven": ("RanksUnproven", {"ranks_unproven": "1x60"}),
        "shunning": ("MemberSetAside", {"members_set_aside": "0x50 1x10"}),
        "upgrading": (None, {**live, "members_not_live": "0x40 1x20"}),
        "frozen": ("MemberNotLive", {**held_up, "ranks_live": "1x60",
                                     "ranks_age_seconds": "0+60x60"}),
        "refined_once": ("MemberNotLive", {**held_up, "ranks_live": "0x60",
                                           "ranks_age_seconds": "20000+60x60"}),
        "refined_by_others": (None, {**held_up, "ranks_live": "0x60",
                                     "ranks_age_seconds": "0+60x60"}),
        "refining": (None, {**held_up, "refine_interval_seconds": "3600x60"}),
        "refining_in_vain": ("RanksStale", {**held_up, **ancient,
                                            "refine_interval_seconds": "3600x60"}),
    }
    series = {'aggpr_%s{member="%s",%s}' % (name.split(",")[0], member, name.partition(",")[2]):
              values for member, (_, inputs) in members.items() for name, values in inputs.items()}
    firing = [(alert, member) for member, (alert, _) in members.items() if alert]
    check_alerts(tmp_path, series, firing)
    alerts = set(re.findall(r"alert: Aggpr(\w+)", RULES.read_text()))
    assert alerts == {alert for alert, _ in firing}
    assert alerts == set(re.findall(r"`Aggpr(\w+)`", (ROOT / "docs" / "operation.md").read_text()))
