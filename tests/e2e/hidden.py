"""Federations in which some members are hidden: they have no address, and only call out."""

import itertools
import json
import subprocess

from harness import BIN, until
from webs import make_web, page


def linked_web(sites):
    """A web in which each site links to each of the others."""
    return sorted({*make_web(sites, pages=20, outward=0.1),
                   *((page(one, 1), page(other, 2))
                     for one, other in itertools.permutations(sites, 2))})


def hide(federation, *members):
    for member in members:
        del member.entry["address"]
        member.configure(listen=None)
    federation.write_roster()


def ways(member):
    """{name: how the session runs} for the member's peers, with None for those that have none."""
    return {peer["name"]: peer["way"] for peer in member.ask("peers")["peers"]}


def wait_relayed(one, other, relay):
    until(lambda: one.peer(other.name)["relay"] == other.peer(one.name)["relay"] == relay.name,
          f"{relay.name} relays between {one.name} and {other.name}")


def wait_for_problem(member, other, words):
    until(lambda: words in str(member.peer(other.name)["problem"]),
          f"{member.name} says of {other.name}: {words}")


def doctor(member, *words, status=0):
    """Runs the member's `doctor` on the member's network."""
    done = subprocess.run([*member.wrapper, BIN / "aggprctl", "doctor", "--config",
                           member.config_path, *words], capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def findings(member, *words, status=0):
    report = json.loads(doctor(member, "--json", *words, status=status).stdout)
    return {row["name"]: row["finding"] for row in report["peers"]}
