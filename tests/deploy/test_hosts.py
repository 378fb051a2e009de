"""The package on three containers that boot systemd, driven by the commands of the manual."""

import contextlib
import json
import re
import shlex
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from engine import build, docker, run, unique
from harness import ROOT, SAMPLES, ctl, distance, until, values
from oracle import Solution
from webs import only, read_web

# systemd makes its own cgroup tree, and namespaces for each confined unit.
BOOT = ("--cap-add=SYS_ADMIN", "--cap-add=NET_ADMIN", "--cap-add=SYS_PTRACE", "--cgroupns=private",
        "--security-opt=apparmor=unconfined", "--tmpfs=/run", "--tmpfs=/sys/fs/cgroup")

# The walk-through's links: at first, after its step 6, and after its step 7.
HOME, CAKES = "https://bakery.test/", "https://bakery.test/cakes.html"
FIRST = read_web(ROOT / "tests" / "deploy" / "sample-links.tsv")
SECOND = FIRST + [(HOME, HOME + "recipes/rye.html")]
LAST = SECOND + [(HOME, CAKES), (CAKES, HOME)]
WITHOUT_MARKET = only(LAST, ["bakery", "mill"])

WALK, REMOVAL = (ROOT / "docs" / "walk-through.md").read_text().split("## 8. Remove a member")
Step = namedtuple("Step", "host script done")


class Host:
    def __init__(self, name, network):
        self.name, self.container = name, f"{network}-{name}"

    def run(self, script, **options):
        return run("docker", "exec", "-i", "-w", "/root", self.container,
                   "bash", "-e", "-o", "pipefail", "-c", script, **options)

    def sh(self, script, **options):
        return self.run(script, **options).stdout

    def json(self, words):
        return json.loads(self.sh(f"aggprctl {words} --json"))


def follow(text, hosts):
    """Runs each block that starts with `# on HOST`, and returns a step for each host that ran it.
    TOKEN stands for the one that was last printed."""
    steps, token = [], ""
    for where, script in re.findall(r"```sh\n# on (\w+)\n(.*?)```", text, re.S):
        chosen = list(hosts) if where == "all" else [where]
        with ThreadPoolExecutor() as pool:
            runs = list(pool.map(lambda name: hosts[name].run(script.replace("TOKEN", token)),
                                 chosen))
        steps += [Step(name, script, done) for name, done in zip(chosen, runs)]
        if "aggprctl invite" in script:
            token = runs[0].stdout.strip()
    assert steps
    return steps


@pytest.fixture(scope="module")
def hosts(package, base):
    """Three hosts that have booted. The market has no name that the others could call."""
    image = build("aggpr-test-host", "-",
                  stdin=(ROOT / "tests" / "deploy" / "host.Dockerfile").read_text())
    network = unique("hosts")
    hosts = {name: Host(name, network) for name in ("bakery", "mill", "market")}
    with contextlib.ExitStack() as undo:
        docker("network", "create", network)
        undo.callback(docker, "network", "rm", network)
        for host in hosts.values():
            undo.callback(docker, "rm", "--force", host.container, status=None)
            alias = [] if host.name == "market" else ["--network-alias", f"{host.name}.test"]
            docker("run", "--detach", "--name", host.container, "--network", network, *alias,
                   *BOOT, image)
            undo.callback(lambda host=host: print(host.sh("journalctl -n 40", status=None)))
            docker("cp", package, f"{host.container}:/root/")
            until(lambda: "running" in host.sh("systemctl is-system-running", status=None),
                  f"{host.name} has booted")
        yield hosts


@pytest.fixture(scope="module", autouse=True)
def steps(hosts):
    """The walk-through but for its last step, which a later test takes."""
    return follow(WALK, hosts)


def showing_ranks(steps):
    return [step.done for step in steps if "aggprctl ranks" in step.script]


def of_site(ranks, site):
    return {name: rank for name, rank in ranks.items() if f"//{site}.test/" in name}


def check_refinement(host, web):
    host.sh("aggprctl wait --timeout 60 && aggprctl refine")
    assert distance(values(host.json("ranks --all")), Solution(web).exact()) <= 1e-9


def count_commands(script):
    lines = script.replace("\\\n", " ").splitlines()
    words = [word for line in lines for word in shlex.shlex(line, punctuation_chars=True)]
    return len(lines) + sum(word in (";", "&", "&&", "|", "||", "(", "`") for word in words)


@pytest.mark.parametrize("members", [["bakery", "mill"], ["bakery", "mill", "market"]])
def test_joining_takes_one_command_on_the_steward_and_four_on_the_newcomer(steps, members):
    newcomer = members[-1]
    start = next(i for i, step in enumerate(steps) if f"invite --name {newcomer}" in step.script)
    invite, join = steps[start:start + 2]
    assert [step.script for step in steps[:start] if step.host == newcomer] == [
        "apt-get update\napt-get install -y ./aggpr_*.deb\n"]
    assert invite.host == "bakery" and count_commands(invite.script) == 1
    assert re.fullmatch(r"aggpr1-\S+\n", invite.done.stdout)
    assert join.host == newcomer and count_commands(join.script) <= 4
    expected = of_site(Solution(only(FIRST, members)).exact(), newcomer)
    assert distance(values(join.done.stdout), expected) <= 1e-9


def test_all_are_linked_in_private_and_the_market_has_no_address(hosts):
    assert "address" not in hosts["mill"].json("roster show market")
    for host in hosts.values():
        def encrypted():
            return [peer.get("encrypted") for peer in host.json("peers")["peers"]]
        until(lambda: encrypted() == [True, True], f"{host.name} has both sessions", 60)


def test_the_walk_through_s_ranks_follow_a_changed_page(steps):
    assert "aggprctl refine" not in WALK
    first, bakery, mill = (values(done.stdout) for done in showing_ranks(steps)[-4:-1])
    assert distance(first, Solution(FIRST).exact()) <= 2e-9
    for site, ranks, risen in ("bakery", bakery, "recipes/rye.html"), ("mill", mill, "flour.html"):
        assert distance(ranks, of_site(Solution(SECOND).exact(), site)) <= 1e-9
        assert ranks[f"https://{site}.test/{risen}"] > first[f"https://{site}.test/{risen}"]


def test_the_walk_through_ranks_a_new_page_while_a_member_is_away(steps):
    before, after = Solution(SECOND), Solution(LAST)

    def solve(matrix, inflow=0):
        return np.linalg.solve(np.eye(len(matrix)) - 0.85 * matrix, np.ones(len(matrix)) + inflow)
    # The mill's pages keep their values, and pass on what they did before.
    kept = of_site(dict(zip(before.names, solve(before.matrix))), "mill")
    own = np.array([name not in kept for name in after.names])
    y = np.array([kept.get(name, 0) for name in after.names])
    y[own] = solve(after.matrix[own][:, own], 0.85 * (after.matrix @ y)[own])
    expected = dict(zip(after.names, y / y.sum()))

    done = showing_ranks(steps)[-1]
    assert distance(values(done.stdout), of_site(expected, "bakery")) <= 1e-8
    assert "away: mill since" in done.stderr
    bound = float(re.search(r"error at most (\S+)", done.stderr)[1])
    assert 1e-3 < distance(expected, after.exact()) <= bound


def check_live_ranks(host, web):
    expected = Solution(web).exact()

    def exact():
        done = host.run("aggprctl ranks --all --json", status=None)
        ranks = done.returncode == 0 and json.loads(done.stdout)
        return (ranks and not ranks["absent"] and (ranks["error_bound"] or 1) <= 1e-9
                and values(ranks).keys() == expected.keys() and ranks)
    ranks = until(exact, f"{host.name} has exact ranks", 120)
    assert distance(values(ranks), expected) <= ranks["error_bound"]


def test_the_ranks_are_exact_again_once_it_is_back(hosts):
    check_live_ranks(hosts["bakery"], LAST)


def test_the_package_ranks_a_site_by_itself(hosts):
    words = "{}/sites/bakery --base https://bakery.test/"
    expected = values(ctl("rank", *words.format(SAMPLES).split()).stdout)
    for command in "rank", "testbed run":
        ranks = hosts["mill"].json(f"{command} {words.format('/usr/share/aggpr/samples')}")
        assert distance(values(ranks), expected) <= 2e-9


def test_the_daemon_runs_confined_and_keeps_its_key_to_itself(hosts):
    mill = hosts["mill"]
    process = mill.sh(f"cat /proc/{mill.json('status')['pid']}/status")
    user = mill.sh("id -u aggpr").strip()
    for line in f"Uid:\t{user}\t", "CapBnd:\t" + "0" * 16, "NoNewPrivs:\t1":
        assert line in process
    assert mill.sh("stat -c %U:%a /etc/aggpr/aggprd.key") == "aggpr:600\n"
    mill.sh("useradd -G aggpr watcher; runuser -u watcher aggprctl metrics")
    mill.sh("runuser -u watcher cat /etc/aggpr/aggprd.key", status=1)
    mill.sh("runuser -u nobody aggprctl status", status=1)


def test_a_reload_of_bad_files_fails_and_the_daemon_stays(hosts):
    mill = hosts["mill"]
    pid = mill.json("status")["pid"]
    mill.sh("cp /etc/aggpr/aggprd.json good; echo junk >> /etc/aggpr/aggprd.json")
    mill.sh("systemctl reload aggprd", status=1)
    mill.sh("cp good /etc/aggpr/aggprd.json; systemctl reload aggprd")
    assert mill.json("status")["pid"] == pid


def test_the_timer_s_service_rescans_and_reloads(hosts):
    mill = hosts["mill"]
    assert mill.sh("systemctl show -P Triggers -P ActiveState aggpr-scan.timer").split() == [
        "aggpr-scan.service", "active"]
    pages, page = mill.json("status")["pages"], "/usr/share/aggpr/samples/sites/mill/new.html"
    for change, expected in (f"echo '<p>new' > {page}", pages + 1), (f"rm {page}", pages):
        mill.sh(f"{change}; systemctl start aggpr-scan")
        until(lambda: mill.json("status")["pages"] == expected, "the new list is in force")


def test_the_manual_s_key_rotation(hosts):
    bakery = hosts["bakery"]
    old = bakery.json("roster show mill")
    follow((ROOT / "docs" / "membership.md").read_text(), hosts)
    new = hosts["mill"].json("keygen --show /etc/aggpr/aggprd.key")["key"]
    assert new != old["key"]
    for host in hosts.values():
        until(lambda: host.json("roster show mill") == {**old, "key": new},
              f"{host.name} has the new key")
    check_refinement(bakery, LAST)
    assert bakery.json("status")["datagrams"]["dropped"]["bad_signature"] == 0


def test_a_removal_spreads_and_outlasts_a_restart_though_the_file_is_read_only(hosts):
    mill = hosts["mill"]
    # The key rotation has rewritten this file, so it lists the market.
    file = mill.sh("cat /etc/aggpr/federation.json")
    assert "market.test" in file
    follow(REMOVAL, hosts)
    check_live_ranks(mill, WITHOUT_MARKET)
    hosts["bakery"].sh("systemctl stop aggprd")  # so that no one can tell the mill again
    mill.sh("systemctl restart aggprd")
    assert [peer["name"] for peer in mill.json("peers")["peers"]] == ["bakery"]
    assert mill.sh("cat /etc/aggpr/federation.json") == file
    hosts["bakery"].sh("systemctl start aggprd")
    check_live_ranks(hosts["bakery"], WITHOUT_MARKET)


def test_a_start_scans_only_if_there_is_no_list_and_fails_with_that_scan(hosts):
    market = hosts["market"]
    market.sh("echo SCAN=/srv/mistyped >> /etc/aggpr/scan.conf; systemctl restart aggprd")
    market.sh("rm /var/lib/aggpr/links.tsv")
    market.sh("systemctl restart aggprd", status=1)
    market.sh("systemctl stop aggprd")
    until(lambda: "/srv/mistyped" in market.sh("journalctl -u aggpr-scan"), "the log says why")


def test_upgrading_restarts_and_removing_keeps_the_key_and_the_state(hosts):
    mill = hosts["mill"]
    pid, kept = mill.json("status")["pid"], "cksum /etc/aggpr/{aggprd.key,*.json}"
    before = mill.sh(kept)
    mill.sh("dpkg -i aggpr_*.deb")
    status = mill.json("status")
    assert status["pid"] != pid and status["result"]["stage"] == "exact"
    mill.sh("dpkg --remove aggpr; test ! -e /run/aggpr; grep -q ^SCAN /etc/aggpr/scan.conf")
    mill.sh("dpkg -i aggpr_*.deb")
    check_refinement(mill, WITHOUT_MARKET)
    mill.sh("dpkg --purge aggpr; test -s /var/lib/aggpr/ranks.state; test ! -e /usr/bin/aggprd")
    assert mill.sh(kept) == before
    assert mill.sh("find /etc/systemd -name 'aggpr*'") == ""
