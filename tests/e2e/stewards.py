"""Federations with a steward, and members that join them by a token."""

import json

from harness import ctl, until
from webs import make_web, only

WEB = make_web("abcd", outward=0.4)


def found(federate, sites="a", stewards="a", **settings):
    """Starts members for these sites of WEB, whose rosters name the stewards from the start."""
    federation = federate(WEB, start=False, owners={site: [f"{site}.test"] for site in sites},
                          **{"live": True, **settings})
    for member in federation:
        if member.name in stewards:
            member.entry["steward"] = True
    federation.write_roster()
    federation.start()
    wait_for_roster(federation, sites)
    return federation


def invite(steward, name, *words):
    return steward.ctl("invite", "--name", name, "--site", f"{name}.test", *words).stdout


def admit(federation, name, token=None, address=True):
    """Joins the federation as a new member, by default at its first member, and starts it."""
    token = token or invite(federation[0], name)
    member = federation.add(name, [f"{name}.test"])
    member.config_path.unlink()
    (member.folder / "aggprd.key").unlink()
    ctl("join", "-", "--dir", member.folder, *["--address", member.entry["address"]] * address,
        stdin=token.encode())
    member.config = json.loads(member.config_path.read_text())
    member.configure(tick_ms=10)
    member.start()
    return member


def roster(member, *words, **options):
    return ctl("roster", *words, cwd=member.folder, **options)


def in_force(member):
    return json.loads(roster(member, "show", "--json").stdout)


def entries(member):
    return {entry["name"]: entry for entry in in_force(member)["members"]}


def edit_entry(member, name, status=0, **changes):
    """Changes an entry in the member's roster file. None takes a key out."""
    entry = {k: v for k, v in {**entries(member)[name], **changes}.items() if v is not None}
    return roster(member, "add", "--replace", stdin=json.dumps(entry).encode(), status=status)


def wait_for_roster(members, names):
    """Waits until these members run on one edition, which has the members of these names."""
    def agreed():
        statuses = [member.status() for member in members]
        return (len({status["edition"] for status in statuses}) == 1 and statuses[0]["edition"]
                and all(sorted(entries(member)) == sorted(names) for member in members))
    until(agreed, f"all have one roster of {names}")


def check_ranks(federation, sites):
    """The live ranks must become those of these sites of WEB."""
    until(lambda: (federation[0].status()["result"] or {}).get("members") == len(sites),
          f"the ranks are those of {sites}")
    federation.check_live(federation.solution(only(WEB, sites)).exact())
