"""The package on two containers that boot systemd, driven by the commands of the manual."""

import contextlib
import json
import re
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

# The walk-through's links: at first, after its step 7, and after its step 8.
HOME, CAKES = "https://bakery.test/", "https://bakery.test/cakes.html"
FIRST = only(read_web(ROOT / "tests" / "deploy" / "sample-links.tsv"), ["bakery", "mill"])
SECOND = FIRST + [(HOME, HOME + "recipes/rye.html")]
LAST = SECOND + [(HOME, CAKES), (CAKES, HOME)]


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


def follow(page, hosts):
    """Runs each block that starts with `# on HOST`, and returns the runs of those that show ranks.
    An entry that a block writes is carried to the other hosts, as the pages tell the reader to."""
    shown = []
    blocks = re.findall(r"```sh\n# on (\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)
    for where, script in blocks:
        chosen = list(hosts.values()) if where == "both" else [hosts[where]]
        with ThreadPoolExecutor() as pool:
            runs = list(pool.map(lambda host: host.run(script), chosen))
        if "aggprctl ranks" in script:
            shown += runs
        for file in re.findall(r"> (\w+\.json)", script):
            entry = chosen[0].sh(f"cat {file}")
            for host in hosts.values():
                host.sh(f"cat > {file}", stdin=entry)
    return shown


@pytest.fixture(scope="module")
def hosts(package, base):
    """Two hosts that have been through the walk-through."""
    image = build("aggpr-test-host", "-",
                  stdin=(ROOT / "tests" / "deploy" / "host.Dockerfile").read_text())
    network = unique("hosts")
    hosts = {name: Host(name, network) for name in ("bakery", "mill")}
    with contextlib.ExitStack() as undo:
        docker("network", "create", network)
        undo.callback(docker, "network", "rm", network)
        for host in hosts.values():
            undo.callback(docker, "rm", "--force", host.container, status=None)
            docker("run", "--detach", "--name", host.container, "--network", network,
                   "--network-alias", f"{host.name}.test", *BOOT, image)
            undo.callback(lambda host=host: print(host.sh("journalctl -n 40", status=None)))
            docker("cp", package, f"{host.container}:/root/")
            until(lambda: "running" in host.sh("systemctl is-system-running", status=None),
                  f"{host.name} has booted")
        hosts["bakery"].shown = follow("walk-through.md", hosts)
        yield hosts


def of_site(ranks, site):
    return {name: rank for name, rank in ranks.items() if f"//{site}.test/" in name}


def check_refinement(host):
    host.sh("aggprctl wait --timeout 60 && aggprctl refine")
    assert distance(values(host.json("ranks --all")), Solution(LAST).exact()) <= 1e-9


def test_the_walk_through_s_ranks_follow_a_changed_page(hosts):
    assert "aggprctl refine" not in (ROOT / "docs" / "walk-through.md").read_text()
    first, bakery, mill, _ = (values(done.stdout) for done in hosts["bakery"].shown)
    assert distance(first, Solution(FIRST).exact()) <= 2e-9
    for site, ranks, risen in ("bakery", bakery, "recipes/rye.html"), ("mill", mill, "flour.html"):
        assert distance(ranks, of_site(Solution(SECOND).exact(), site)) <= 1e-9
        assert ranks[f"https://{site}.test/{risen}"] > first[f"https://{site}.test/{risen}"]


def test_the_walk_through_ranks_a_new_page_while_a_member_is_away(hosts):
    before, after = Solution(SECOND), Solution(LAST)

    def solve(matrix, inflow=0):
        return np.linalg.solve(np.eye(len(matrix)) - 0.85 * matrix, np.ones(len(matrix)) + inflow)
    # The mill's pages keep their values, and pass on what they did before.
    kept = of_site(dict(zip(before.names, solve(before.matrix))), "mill")
    own = np.array([name not in kept for name in after.names])
    y = np.array([kept.get(name, 0) for name in after.names])
    y[own] = solve(after.matrix[own][:, own], 0.85 * (after.matrix @ y)[own])
    expected = dict(zip(after.names, y / y.sum()))

    done = hosts["bakery"].shown[-1]
    assert distance(values(done.stdout), of_site(expected, "bakery")) <= 1e-8
    assert "away: mill since" in done.stderr
    bound = float(re.search(r"error at most (\S+)", done.stderr)[1])
    assert 1e-3 < distance(expected, after.exact()) <= bound


def test_the_ranks_are_exact_again_once_it_is_back(hosts):
    def exact():
        ranks = hosts["bakery"].json("ranks --all")
        return not ranks["absent"] and (ranks["error_bound"] or 1) <= 1e-9 and ranks
    ranks = until(exact, "the mill has caught up", 120)
    assert distance(values(ranks), Solution(LAST).exact()) <= ranks["error_bound"]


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
    pages, page = mill.json("status")["pages"], "/srv/mill/new.html"
    for change, expected in (f"echo '<p>new' > {page}", pages + 1), (f"rm {page}", pages):
        mill.sh(f"{change}; systemctl start aggpr-scan")
        until(lambda: mill.json("status")["pages"] == expected, "the new list is in force")


def test_the_manual_s_key_rotation(hosts):
    bakery = hosts["bakery"]
    old = bakery.json("roster show mill")
    follow("operation.md", hosts)
    new = hosts["mill"].json("keygen --show /etc/aggpr/aggprd.key")["key"]
    assert new != old["key"] and bakery.json("roster show mill") == {**old, "key": new}
    check_refinement(bakery)
    assert bakery.json("status")["datagrams"]["dropped"]["bad_signature"] == 0


def test_upgrading_restarts_and_removing_keeps_the_key_and_the_state(hosts):
    mill = hosts["mill"]
    pid, kept = mill.json("status")["pid"], "cksum /etc/aggpr/{aggprd.key,*.json}"
    before = mill.sh(kept)
    mill.sh("dpkg -i aggpr_*.deb")
    status = mill.json("status")
    assert status["pid"] != pid and status["result"]["stage"] == "exact"
    mill.sh("dpkg --remove aggpr; test ! -e /run/aggpr; grep -q ^SCAN /etc/aggpr/scan.conf")
    mill.sh("dpkg -i aggpr_*.deb")
    check_refinement(mill)
    mill.sh("dpkg --purge aggpr; test -s /var/lib/aggpr/ranks.state; test ! -e /usr/bin/aggprd")
    assert mill.sh(kept) == before
    assert mill.sh("find /etc/systemd -name 'aggpr*'") == ""
