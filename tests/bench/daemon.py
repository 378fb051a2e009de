#!/usr/bin/python3
"""Measures real daemons: rounds, the receive path, idle cost and `status` under load.

Usage: tests/bench/daemon.py [rounds | live | receive | idle | status]...
"""

import contextlib
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from figures import show

import mock_wire as wire
from federation import Federation, ask, public_text, signing_key
from harness import BIN, SHARED, ctl, ctl_json
from mock_member import MockMember
from webs import page, site_of

DATA = SHARED / "data"
EPOCH = 8192  # datagrams
TURN = 1024  # datagrams


def kilobytes(pid, field):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field + ":"))


def cpu_seconds(pid):
    return sum(int(task.read_text().split()[0])
               for task in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


@contextlib.contextmanager
def federation_of(web, **options):
    with tempfile.TemporaryDirectory() as folder:
        federation = Federation(Path(folder), web, tick_ms=None, **options)
        try:
            yield federation
        finally:
            with contextlib.redirect_stdout(None):
                faults = federation.close()
            assert not faults, faults


def rounds():
    met = []
    for graph, target in ("cs-stanford", 25), ("hollins", 25), ("cnr-2000", 45):
        for dangling in "backlink", "uniform":
            result = ctl_json("testbed", "run", DATA / f"{graph}.tsv.gz", "--dangling", dangling,
                              "--top", 1)
            met.append(show(f"{graph}, {dangling}: rounds to 1e-9", result["rounds"], target,
                            f"{result['members']} daemons, {result['bytes'] / 1e6:.2f} MB, "
                            f"{result['solve_seconds']:.2f} s"))
    return met


def live():
    """The seconds from cold by live ranks, beside those of a refinement in the same run."""
    met = []
    for graph, daemons in ("cs-stanford", 21), ("hollins", 4), ("harvard500", 147), (
            "cnr-2000", 16):
        job, result = (ctl_json("testbed", "run", DATA / f"{graph}.tsv.gz", "--daemons", daemons,
                                "--top", 1, *words, timeout=1200) for words in ([], ["--live"]))
        met.append(show(f"{graph}: the bound of live ranks", result["error_bound"], 1e-9,
                        f"{result['solve_seconds']:.1f} s; a job takes "
                        f"{job['solve_seconds']:.2f} s"))
    return met


def grouping_of(federation):
    """The receiver's, which it tells a member that links to it."""
    receiver, sender = federation
    channel = MockMember(federation, sender).call(receiver.name)
    with channel.stream:
        channel.send(wire.LINKS, wire.records([wire.text(page("a", 0))]) + bytes(8))
        while (message := channel.read())[0] != wire.GROUPS:
            continue
    return wire.Reader(message[1]).take("QQ")[1]


def pour(datagrams, address):
    """The seconds that they take, with 32 on their way at any time, as one neighbour keeps them."""
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.connect(address)
        udp.settimeout(10)
        start = time.perf_counter()
        for number, datagram in enumerate(datagrams):
            udp.send(datagram)
            if number >= 32:
                udp.recv(64)
        for _ in range(32):
            udp.recv(64)
        return time.perf_counter() - start


def verify(datagrams):
    """The seconds that as many bare signature checks of the same size take."""
    return len(datagrams) / float(subprocess.check_output(
        [BIN / "bench_verify", str(len(datagrams[0]) - 64), str(len(datagrams))]))


def receive_from(senders, values, count=5 * EPOCH):
    """The rate, that of bare verification, and the daemon's kB afterwards.

    The two take short turns, so that a change in the machine's speed touches both.
    """
    web = [(page("a", number),) for number in range(90)] + [(page("b", 0),)]
    with federation_of(web) as federation:
        keys = {f"s{k}": signing_key(f"s{k}") for k in range(1000)}
        federation.roster["members"] += [
            {"name": name, "address": f"127.0.0.1:{k + 1}", "key": public_text(key),
             "sites": [f"{name}.test"]} for k, (name, key) in enumerate(keys.items())]
        federation.write_roster()
        receiver = federation[0]
        federation.start([receiver])
        grouping, pairs = grouping_of(federation), [(group, 1e-3) for group in range(values)]
        datagrams = [wire.datagram(keys[f"s{k % senders}"], "test", f"s{k % senders}", "a",
                                   grouping, k // EPOCH, k, pairs) for k in range(count)]
        receiving = verifying = 0
        for first in range(0, count, TURN):
            receiving += pour(datagrams[first:first + TURN], receiver.address)
            verifying += verify(datagrams[first:first + TURN])
        assert receiver.status()["datagrams"]["added"] == count
        return count / receiving, count / verifying, kilobytes(receiver.process.pid, "RssAnon")


def receive():
    met, memory = [], {}
    for senders, values in (10, 1), (10, 90), (1000, 90):
        rate, bare, memory[senders] = receive_from(senders, values)
        met.append(show(f"receiving / verifying, {senders} senders, {values} values", rate / bare,
                        0.7, f"{rate:.0f} / {bare:.0f} a second", least=True))
    return met + [show("memory with 1,000 senders / with 10", memory[1000] / memory[10], 1.01,
                       f"{memory[1000]} kB / {memory[10]} kB")]


def generated(*options):
    lines = ctl("generate", *options).stdout.splitlines()
    links = [tuple(line.split("\t")) for line in lines if not line.startswith("#")]
    names = sorted({name for link in links for name in link})
    return [(name,) for name in names] + [link for link in links if len(link) > 1]


def idle(seconds=30):
    """A member of at least 10,000 pages with seven neighbours, gossiping once live ranks have
    settled, and after a refinement."""
    web = generated("--pages", 20000, "--sites", 200)
    owners, pages = {}, 0
    sites = [site_of(row[0]) for row in web if len(row) == 1]
    for k, site in enumerate(sorted(set(sites))):
        owners.setdefault("a" if pages < 10000 else f"n{k % 7}", []).append(site)
        pages += sites.count(site)
    with federation_of(web, owners=owners, live=True) as federation:
        member = federation.start()[0]
        federation.wait_settled()
        member.json("refine")
        federation.wait_settled(live=False)
        pid, status = member.process.pid, member.status()
        start, used = time.monotonic(), cpu_seconds(pid)
        time.sleep(seconds)
        share = (cpu_seconds(pid) - used) / (time.monotonic() - start)
        size = f"{status['pages']} pages, {status['links']} links, {status['groups']} groups"
        return [show("a daemon of 10,000 pages: peak MB", kilobytes(pid, "VmHWM") * 1024 / 1e6, 15,
                     size),
                show("a daemon of 10,000 pages: % of a core", 100 * share, 1,
                     f"{status['neighbours']} neighbours, a tick of {status['tick_ms']} ms")]


def status():
    """The slowest answer while cnr-2000 is refined, fetched and reloaded on two daemons."""
    with tempfile.TemporaryDirectory() as folder:
        ctl("testbed", "up", DATA / "cnr-2000.tsv.gz", "--daemons", 2, "--dir", folder)
        path, times = Path(folder) / "0" / "control.sock", []
        try:
            for words in ["refine"], ["ranks", "--all"], ["reload"], ["oneshot"]:
                with subprocess.Popen([BIN / "aggprctl", "-s", path, *words],
                                      stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as job:
                    while job.poll() is None:
                        start = time.perf_counter()
                        ask(path, "status")
                        times.append(time.perf_counter() - start)
                        time.sleep(0.01)
                assert job.returncode == 0
        finally:
            ctl("testbed", "down", "--dir", folder)
    return [show("status during a large solve: slowest, in ms", 1000 * max(times), 100,
                 f"of {len(times)}; median {1000 * sorted(times)[len(times) // 2]:.1f} ms")]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rounds, live, receive, idle, status)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    sys.exit(not all([met for name in sys.argv[1:] or parts for met in parts[name]()]))
