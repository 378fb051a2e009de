"""Setting members up with init and keygen, and writing a Compose testbed."""

import base64
import json
import os
import socket

import nacl.signing
import pytest

from federation import public_text
from harness import SIX_PAGES, ctl, ctl_json

MEMBER = "--name", "a", "--address", "a.test:7470", "--site", "a.test"


def public_key_in(path):
    label, seed = path.read_text().split()
    assert label == "aggpr-secret-key-1" and path.stat().st_mode & 0o777 == 0o600
    return public_text(nacl.signing.SigningKey(base64.b64decode(seed)))


def test_init_prints_the_entry_that_it_enrols(tmp_path):
    home = tmp_path / "new" / "a"
    entry = json.loads(ctl("init", *MEMBER, "--alias", "www.a.test=a.test", "--dir", home).stdout)
    assert entry == {"name": "a", "address": "a.test:7470", "sites": ["a.test"],
                     "key": public_key_in(home / "aggprd.key"), "aliases": {"www.a.test": "a.test"}}
    assert json.loads((home / "federation.json").read_text())["members"] == [entry]
    assert json.loads((home / "aggprd.json").read_text())["live"] is True
    before = {path: path.read_bytes() for path in home.iterdir()}
    assert "exists already" in ctl("init", *MEMBER, "--dir", home, status=1).stderr
    assert {path: path.read_bytes() for path in home.iterdir()} == before


def test_init_uses_the_key_and_the_roster_that_are_there(tmp_path):
    (tmp_path / "federation.json").write_text('{"name": "ring", "damping": 0.5, "members": []}')
    key = ctl("keygen", cwd=tmp_path).stdout.strip()
    for option in ["--damping", 0.85], ["--federation", "other"], ["--dangling", "uniform"]:
        assert option[0] in ctl("init", *MEMBER, "--dir", tmp_path, *option, status=1).stderr
    assert ctl_json("init", *MEMBER, "--dir", tmp_path, "--damping", 0.5)["key"] == key
    assert ctl_json("roster", "show", cwd=tmp_path)["name"] == "ring"


@pytest.mark.parametrize("option, value", [("--name", "a b"), ("--address", "a.test"),
                                           ("--alias", "www.a.test=b.test")])
def test_init_writes_nothing_if_it_refuses(tmp_path, option, value):
    done = ctl("init", *MEMBER, option, value, "--dir", tmp_path / "a", status=1)
    assert value.split("=")[0] in done.stderr and not list(tmp_path.iterdir())


def test_keygen_never_overwrites(tmp_path):
    path = tmp_path / "key"
    key = ctl_json("keygen", path)["key"]
    ctl("keygen", path, status=1)
    assert key == public_key_in(path) == ctl("keygen", "--show", path).stdout.strip()


def test_the_daemon_tells_its_supervisor_when_it_is_ready(federate, tmp_path):
    member = federate(start=False)[0]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as supervisor:
        supervisor.bind("")
        supervisor.settimeout(60)
        member.env["NOTIFY_SOCKET"] = "@" + supervisor.getsockname()[1:].decode()
        member.start(wait=False)
        assert supervisor.recv(99) == b"READY=1"
        socket.create_connection(member.address).close()
        member.ctl("reload")
        member.stop()
        assert [supervisor.recv(99) for _ in range(3)] == [b"RELOADING=1", b"READY=1",
                                                           b"STOPPING=1"]


def test_compose_gives_each_member_its_own_key_and_links_alone(tmp_path):
    written = ctl_json("testbed", "compose", SIX_PAGES, "--dir", tmp_path)
    project = (tmp_path / "docker-compose.yml").read_text()
    assert [member["address"] for member in written["members"]] == [
        f"member{k}:7470" for k in range(3)]
    for k, entry in enumerate(ctl_json("roster", "show", cwd=tmp_path / "0")["members"]):
        home = tmp_path / str(k)
        owner = (home / "aggprd.key").stat()
        assert public_key_in(home / "aggprd.key") == entry["key"]
        assert owner.st_uid == (os.geteuid() or 7470) == home.stat().st_uid
        assert f'user: "{owner.st_uid}:{owner.st_gid}"' in project
        assert f'member{k}:\n    <<: *member\n    volumes: ["./{k}:/member"]\n' in project
        assert {line.split("/")[2] for line in (home / "links.tsv").read_text().splitlines()
                if line[0] != "#"} == set(entry["sites"])


@pytest.mark.parametrize("words, live, hint", [([], True, "aggprctl wait --settled"),
                                               (["--no-live"], None, "aggprctl refine")])
def test_compose_turns_live_ranks_on_unless_told_not_to(tmp_path, words, live, hint):
    assert hint in ctl("testbed", "compose", SIX_PAGES, "--dir", tmp_path, *words).stderr
    assert [json.loads(path.read_text()).get("live")
            for path in tmp_path.glob("*/aggprd.json")] == [live] * 3


def test_compose_replaces_its_own_project_and_no_other(tmp_path):
    ctl("testbed", "compose", SIX_PAGES, "--dir", tmp_path)
    ctl("testbed", "compose", SIX_PAGES, "--dir", tmp_path, "--daemons", 2)
    project = tmp_path / "docker-compose.yml"
    assert "member2" not in project.read_text() and not (tmp_path / "2").exists()
    project.write_text("services: {}\n")
    assert "in the way" in ctl("testbed", "compose", SIX_PAGES, "--dir", tmp_path, status=1).stderr
    assert project.read_text() == "services: {}\n" and (tmp_path / "1" / "aggprd.key").exists()
