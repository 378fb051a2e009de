"""Real daemons on loopback, each with its own folder. Tests take the `federate` fixture:

    federation = federate(make_web("abc"))      # running and linked; members "a", "b" and "c"
    a, b, c = federation
    a.json("refine")
    federation.check_exact()
"""

import base64
import hashlib
import json
import os
import random
import re
import signal
import socket
import subprocess
from pathlib import Path

import nacl.signing
import pytest

from harness import BIN, ctl, ctl_json, distance, until, values
from oracle import Solution
from webs import make_web, site_of, write_web

SANITIZER_REPORT = re.compile(r"Sanitizer|runtime error:|Assertion .* failed")


def signing_key(label):
    """A key for tests alone: anyone can derive it."""
    return nacl.signing.SigningKey(hashlib.sha256(f"aggpr test key {label}".encode()).digest())


def public_text(key):
    return base64.b64encode(bytes(key.verify_key)).decode()


def write_key(path, key):
    path.touch(0o600)
    path.write_text(f"aggpr-secret-key-1 {base64.b64encode(bytes(key)).decode()}\n")


def reserve_port():
    """A socket that keeps other tests off its port, while a daemon can still listen there."""
    while True:
        address = "127.0.0.1", random.SystemRandom().randrange(10000, 32000)
        holder = socket.socket()
        try:
            # TCP first, so that the UDP probe never takes a port that another test has reserved.
            holder.bind(address)
            with socket.socket(type=socket.SOCK_DGRAM) as udp:
                udp.bind(address)
        except OSError:
            holder.close()
            continue
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        return holder


def dial(path):
    """Connects to a control socket, however long its path is."""
    stream = socket.socket(socket.AF_UNIX)
    stream.settimeout(60)
    folder = os.open(path.parent, os.O_PATH)
    try:
        stream.connect(f"/proc/self/fd/{folder}/{path.name}")
    except OSError:
        stream.close()
        raise
    finally:
        os.close(folder)
    return stream


def ask(path, command, **keys):
    """Sends a request straight to a control socket, without aggprctl. Returns the answer's last
    line, with the `rows` of the lines before it gathered into it."""
    rows = []
    with dial(path) as stream, stream.makefile("rb") as lines:
        stream.sendall(json.dumps({"command": command, **keys}).encode() + b"\n")
        for line in map(json.loads, lines):
            rows += line.get("rows", [])
            if "ok" in line:
                return {**line, "rows": rows}
    raise ConnectionError(f"{path} closed before it had answered")


class Member:
    """One daemon and its folder.

    `entry` is its part of the roster, and `config` is its member file. These apply when it is
    next started: `programs`, the folder of its aggprd and aggprctl; `wrapper`, a command to run
    the daemon under; and `env`, more environment variables.
    """

    def __init__(self, folder, name, sites, settings):
        self.name, self.folder, self.key = name, folder, signing_key(name)
        self.socket, self.config_path = folder / "control.sock", folder / "aggprd.json"
        self.state = folder / "state"
        self.holder = reserve_port()
        self.address = self.holder.getsockname()
        self.port = self.address[1]
        self.entry = {"name": name, "address": f"127.0.0.1:{self.port}",
                      "key": public_text(self.key), "sites": sites}
        self.config = {"name": name, "listen": self.entry["address"], "tick_ms": 10}
        self.process, self.programs, self.wrapper, self.env = None, BIN, [], {}
        folder.mkdir(parents=True)
        (folder / "aggprd.log").touch()
        write_key(folder / "aggprd.key", self.key)
        self.configure(**settings)

    def configure(self, **settings):
        """Changes the member file. None takes a key out."""
        self.config = {k: v for k, v in {**self.config, **settings}.items() if v is not None}
        self.config_path.write_text(json.dumps(self.config, indent=1))

    def write_links(self, web):
        """Writes the rows of a web that start on this member's sites."""
        write_web(self.folder / "links.tsv",
                  [row for row in web if site_of(row[0]) in self.entry["sites"]])

    def start(self, wait=True):
        assert not self.process
        with open(self.folder / "aggprd.log", "ab") as log:
            self.process = subprocess.Popen(
                [*self.wrapper, self.programs / "aggprd", "-c", self.config_path],
                stdin=subprocess.DEVNULL, stdout=log, stderr=log, env={**os.environ, **self.env})
        if wait:
            self.wait_started()

    def wait_started(self):
        def answers():
            assert self.process.poll() is None, self.log()
            try:
                return self.status()
            except (FileNotFoundError, ConnectionError):
                return None
        until(answers, f"{self.name} answers")

    def _end(self, number, expected):
        process, self.process = self.process, None
        # In this order: a later SIGCONT could undo the stop that the leak checker waits for.
        process.send_signal(signal.SIGCONT)
        process.send_signal(number)
        try:
            process.wait(30)
        finally:
            process.kill()
            process.wait()
        assert process.returncode == expected, f"{self.name} ended badly:\n{self.log()}"

    def stop(self):
        self._end(signal.SIGTERM, 0)

    def kill(self):
        self._end(signal.SIGKILL, -signal.SIGKILL)

    def log(self):
        return (self.folder / "aggprd.log").read_text(errors="replace")

    def ctl(self, *words, **options):
        return ctl("-s", self.socket, *words, **{"programs": self.programs, **options})

    def json(self, *words, **options):
        return ctl_json("-s", self.socket, *words, **{"programs": self.programs, **options})

    def ask(self, command, **keys):
        return ask(self.socket, command, **keys)

    def status(self):
        return self.ask("status")

    def peer(self, name):
        return next(peer for peer in self.ask("peers")["peers"] if peer["name"] == name)

    def absent(self):
        return sorted(member["name"] for member in self.status()["absent"])


class Federation:
    """The members that rank one web, and their roster.

    By default each site has a member, named by the site's first label. `owners` may instead map
    members' names to lists of sites. `settings` go into each member file.
    """

    def __init__(self, folder, web, owners=None, dangling="backlink", damping=0.85, **settings):
        self.folder, self.web, self.settings, self.members = folder, web, settings, []
        self.roster = {"name": "test", "damping": damping, "dangling": dangling, "members": []}
        sites = sorted({site_of(row[0]) for row in web})
        for name, owned in (owners or {site.split(".")[0]: [site] for site in sites}).items():
            self.add(name, owned)
        self.write_roster()

    def __iter__(self):
        return iter(self.members)

    def __getitem__(self, position):
        return self.members[position]

    def add(self, name, sites):
        """Sets a member up. It is in no roster file until `write_roster`."""
        member = Member(self.folder / name, name, sites, self.settings)
        member.write_links(self.web)
        self.members.append(member)
        self.roster["members"].append(member.entry)
        return member

    def write_roster(self, members=None, **changes):
        for member in members or self.members:
            (member.folder / "federation.json").write_text(
                json.dumps({**self.roster, **changes}, indent=1))

    def running(self):
        return [member for member in self.members if member.process]

    def patience(self):
        """The seconds after which a wait for all members is taken for a hang. Every round of a job
        waits for the slowest member, and the more there are, the less of a core each one gets."""
        return 120 + 10 * len(self.members)

    def start(self, members=None, linked=True):
        for member in members or self.members:
            member.start(wait=False)
        for member in members or self.members:
            member.wait_started()
        if linked:
            self.wait_linked()
        return self

    def wait_linked(self):
        """Waits until every running member has settled its links and misses no other that runs.
        Each is asked twice, since one member's news can unsettle another that was asked before."""
        names = {member.name for member in self.running()}

        def settled(member):
            status = member.status()
            return status["linked"] and not names & {other["name"] for other in status["absent"]}
        until(lambda: all(map(settled, self.running() * 2)), "all are linked", self.patience())

    def solution(self, web=None, **options):
        """The oracle for this federation's web, or for another, under the roster's settings."""
        return Solution(web or self.web, self.roster["dangling"], self.roster["damping"], **options)

    def check_exact(self, expected=None, leader=None, words=()):
        """Refines, and checks that true error <= bound <= 1e-9. Returns what `refine` said."""
        leader = leader or self.running()[0]
        result = leader.json("refine", *words, timeout=self.patience())
        ranks = leader.json("ranks", "--all", *words)
        error = distance(values(ranks), expected or self.solution().exact())
        assert error <= result["error_bound"] <= 1e-9
        assert (ranks["stage"], ranks["error_bound"]) == ("exact", result["error_bound"])
        return result

    def wait_settled(self, absent=(), live=True):
        """Waits until all running members have settled on one result, which names these members as
        absent and is from live ranks, or from a job. Returns that result, as `status` has it."""
        def settled():
            statuses = [member.status() for member in self.running() * 2]
            results = [status["result"] | {"age_seconds": 0} for status in statuses
                       if status["settled"]]
            return (len(results) == len(statuses) and all(each == results[0] for each in results)
                    and (results[0]["absent"], results[0]["live"]) == (list(absent), live)
                    and results[0])
        return until(settled, "all have settled", self.patience())

    def check_live(self, expected=None):
        """Waits for live ranks of all members, and checks that true error <= bound <= 1e-9. Returns
        what `ranks --all` said."""
        self.wait_settled()
        ranks = self[0].json("ranks", "--all")
        error = distance(values(ranks), expected or self.solution().exact())
        assert error <= ranks["error_bound"] <= 1e-9
        assert (ranks["stage"], ranks["live"], ranks["partial"]) == ("exact", True, False)
        return ranks

    def wait_for_psi(self, expected):
        """Waits until gossip's estimate ψ is near the expected group values. ψ is random, but its
        error falls with time, so only a bias keeps it away."""
        def near():
            rows = self[0].ask("psi", all=True)["rows"]
            return distance({row["name"]: row["value"] for row in rows}, expected) < 0.03
        until(lambda: all(member.status()["ticks_averaged"] > 200 for member in self.running())
              and near(), "ψ is near ξ′", self.patience())

    def close(self):
        """Stops every daemon, and returns what went wrong with any."""
        faults = []
        for member in self.members:
            try:
                if member.process:
                    member.stop()
                assert not SANITIZER_REPORT.search(member.log()), member.log()
            except (AssertionError, subprocess.TimeoutExpired) as fault:
                faults.append(str(fault))
            member.holder.close()
            print(f"--- the log of {member.name}\n{member.log()[-4000:]}")
        return faults


@pytest.fixture
def federate(tmp_path):
    """A function that makes a Federation, by default of three small sites, and starts it unless
    `start` is false. The test fails if a daemon ends badly or logs a sanitizer's report."""
    made = []

    def make(web=None, start=True, **options):
        made.append(Federation(tmp_path / f"federation{len(made)}", web or make_web(), **options))
        return made[-1].start() if start else made[-1]
    yield make
    faults = [fault for federation in made for fault in federation.close()]
    assert not faults, "\n".join(faults)


@pytest.fixture
def start_testbed(tmp_path):
    """Runs `testbed up` in tmp_path/testbed, and returns the members' control sockets."""
    folder = tmp_path / "testbed"

    def up(*words):
        started = ctl_json("testbed", "up", *words, "--dir", folder, timeout=300)
        return [Path(member["socket"]) for member in started["members"]]
    yield up
    if (folder / "testbed.json").exists():
        ctl("testbed", "down", "--dir", folder)
    for log in folder.glob("*/aggprd.log"):
        assert not SANITIZER_REPORT.search(log.read_text()), log.read_text()
