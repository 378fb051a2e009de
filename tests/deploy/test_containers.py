"""The image, built from a git clone with the Dockerfile that users use, and Compose testbeds."""

import contextlib
import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from engine import BASE, build, docker, run, unique
from graphs import generated
from harness import ROOT, SAMPLES, ctl, distance, until, values
from oracle import Solution
from webs import read_web

pytestmark = pytest.mark.large  # building the image takes five minutes of processor time


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A clone of all that git would commit now, so that changes are tested before they are."""
    folder = tmp_path_factory.mktemp("git")
    git = "git", f"--git-dir={folder}/origin", f"--work-tree={ROOT}"
    run("git", "init", "--bare", folder / "origin")
    run(*git, "add", "--all", cwd=ROOT)
    run(*git, "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "--no-gpg-sign",
        "--message", "The work tree", cwd=ROOT)
    run("git", "clone", f"file://{folder}/origin", folder / "clone")
    assert run("git", "grep", "-E", "aggpr-secret-key-1 [A-Za-z0-9+/]{43}=", cwd=folder / "clone",
               status=1).stdout == "", "a secret key is committed"
    return folder / "clone"


@pytest.fixture(scope="module")
def image(base, clone):
    def stage(tag, *target):
        return build(tag, "--file", clone / "deploy" / "Dockerfile", *target, clone)
    ctl("keygen", clone / "deploy" / "stray.key")
    stage("aggpr-test-tools", "--target", "tools")
    with contextlib.ExitStack() as undo:
        builder = stage(unique("build"), "--target", "build")
        undo.callback(docker, "rmi", builder)
        assert docker("run", "--rm", builder, "find", "/source", "-name", "*.key") == ""
        stage("aggpr-test-libraries", "--target", "libraries")
        image = stage(unique("image"))
        undo.callback(docker, "rmi", image)
        yield image


def test_the_image_ranks_a_site_with_no_checkout_and_no_privileges(image):
    def inside(script):
        return docker("run", "--rm", "--network", "none", image, "sh", "-ec", script)
    assert inside("id -u; test ! -e /source; test ! -e /usr/bin/gcc") == "7470"
    words = "{}/sites/bakery --base https://bakery.test/"
    ranks = inside(f"aggprctl testbed run --json {words.format('/usr/local/share/aggpr/samples')}")
    expected = ctl("rank", *words.format(SAMPLES).split()).stdout
    assert distance(values(json.loads(ranks)), values(expected)) <= 2e-9


def health(container):
    return docker("inspect", "--format", "{{.State.Health.Status}}", container)


def test_one_member_in_volumes_needs_no_flags(image):
    name = unique("member")
    mounts = "--network", "none", "-v", f"{name}-a:/etc/aggpr", "-v", f"{name}-b:/var/lib/aggpr"
    with contextlib.ExitStack() as undo:
        undo.callback(docker, "volume", "rm", f"{name}-a", f"{name}-b", status=None)
        undo.callback(docker, "rm", "--force", name, status=None)
        docker("run", "--rm", *mounts, image, "sh", "-ec", """
            aggprctl init --name mill --address mill.test:7470 --site mill.test
            aggprctl scan /usr/local/share/aggpr/samples/sites/mill --base https://mill.test/ \
                --output /var/lib/aggpr/links.tsv""")
        docker("run", "--detach", "--name", name, "--health-interval", "1s", *mounts, image)
        until(lambda: health(name) == "healthy", "it is healthy")
        docker("exec", name, "sh", "-ec", """
            aggprctl doctor; aggprctl wait --settled --timeout 60; aggprctl ranks
            rm /run/aggpr/*""")
        until(lambda: health(name) == "unhealthy", "it is unhealthy without its socket")


def test_the_sample_s_ranks_follow_a_changed_page(image, clone, tmp_path):
    folder = tmp_path / unique("sample")
    block = re.search(r"```sh\n(.*?)```", (ROOT / "docs" / "containers.md").read_text(), re.S)[1]
    # As the page has them, but for a project name that no other run has.
    up, edit, scan, down = re.sub(r"(?m)^deploy/.*", rf"\g<0> {folder}", block).replace(
        "build/compose-sample", str(folder)).splitlines()

    def sh(line):
        return run("sh", "-ec", line, cwd=clone, env={"AGGPR_BASE": BASE, "AGGPR_IMAGE": image})
    try:
        before = values(sh(up).stdout)
        sh(edit)
        after = values(sh(scan).stdout)
        logs = "".join(run("docker", "logs", member).stderr for member in
                       docker("ps", "--quiet", "--filter", f"name={folder.name}").split())
    finally:
        sh(down)
    web = read_web(ROOT / "tests" / "deploy" / "sample-links.tsv")
    assert distance(before, Solution(web).exact()) <= 2e-9
    web.append(("https://mill.test/", "https://mill.test/prices.txt"))
    assert distance(after, Solution(web).exact()) <= 2e-9
    assert "new live ranks" in logs and "new ranks" not in logs
    assert docker("ps", "--all", "--quiet", "--filter", f"name={folder.name}") == ""


def test_six_containers_reach_exact_ranks_before_and_after_faults(image, tmp_path):
    graph, folder = tmp_path / "web.tsv", tmp_path / unique("testbed")
    graph.write_text(generated(pages=9914, sites=21))
    expected, network = Solution(read_web(graph)).exact(), f"{folder.name}_default"
    ctl("testbed", "compose", graph, "--daemons", 6, "--dir", folder)

    def compose(*words):
        return run("docker-compose", *words, cwd=folder, env={"AGGPR_IMAGE": image}).stdout

    def ask(k, *words, **options):
        return json.loads(docker("exec", members[k], "aggprctl", *words, "--json", **options))

    def absent(k):
        return [member["name"] for member in ask(k, "status")["absent"]]

    def check_live():
        def exact():
            ranks = ask(0, "ranks", "--all", status=None)
            return (ranks.get("live") and not ranks["absent"]
                    and (ranks["error_bound"] or 1) <= 1e-9 and ranks)
        ranks = until(exact, "live ranks are exact", 180)
        assert distance(values(ranks), expected) <= ranks["error_bound"]

    def check_exact(leader):
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda k: ask(k, "wait", "--timeout", 120), range(6)))
        until(lambda: not absent(leader), "the leader sees everyone", 120)
        result, ranks = ask(leader, "refine"), ask(0, "ranks", "--all")
        assert (result["members"], result["pages"], ranks["mixed"]) == (6, 9914, False)
        assert ranks["computed_at"] == result["computed_at"]
        error = distance(values(ranks), expected)
        print(f"member{leader} led: error {error:.2g}, bound {result['error_bound']:.2g}")
        assert error <= result["error_bound"] <= 1e-9

    with contextlib.ExitStack() as undo:
        undo.callback(shutil.rmtree, folder)
        undo.callback(compose, "down", "--volumes")
        undo.callback(lambda: print(compose("logs", "--tail", 12)))
        compose("up", "--detach")
        members = [docker("ps", "--quiet", "--filter", f"network={network}", "--filter",
                          f"label=com.docker.compose.service=member{k}") for k in range(6)]
        assert len(set(members) - {""}) == 6
        assert docker("exec", members[2], "sh", "-c",
                      "id -u; find / -xdev -name '*.key' 2>/dev/null; cat /member/aggprd.key"
                      ).split("\n") == ["7470", (folder / "2" / "aggprd.key").read_text().strip()]
        ask(0, "wait", "--timeout", 120)
        check_live()

        docker("network", "disconnect", network, members[3])
        until(lambda: absent(0) == ["member3"], "member3 is missed")
        docker("restart", members[1])
        ask(1, "wait", "--settled", "--timeout", 120)
        ranks = until(lambda: (ranks := ask(1, "ranks"))["absent"] == ["member3"]
                      and ranks["error_bound"] and ranks, "member3 alone is away", 120)
        own = values(ranks)
        assert (ranks["partial"], ranks["pages"]) == (False, 9914)
        assert distance(own, {name: expected[name] for name in own}) <= ranks["error_bound"] < 1e-6
        assert "member3" in ask(0, "refine", "--timeout", 2, status=1)["error"]
        # So that the ranks from before the cut are gone, and have to be reached anew.
        assert ask(0, "refine", "--partial")["absent"] == ["member3"]
        docker("network", "connect", "--alias", "member3", network, members[3])
        check_live()
        check_exact(3)

        assert {peer["finding"] for peer in ask(3, "doctor")["peers"]} == {"ok"}
        until(lambda: {health(member) for member in members} == {"healthy"}, "all are healthy")
