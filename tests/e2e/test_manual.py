"""The man pages, the manual and the completion cover what the programs accept."""

import json
import re
import subprocess

import pytest

from harness import BIN, ROOT, ctl

MAN = BIN.parent / "docs" / "man"


def rendered(page):
    done = subprocess.run(["groff", "-man", "-ww", "-kTutf8", "-P-cbou", "-rLL=200n", MAN / page],
                          capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def options(text):
    """Those that head a line."""
    return set(re.findall(r"^ +(?:-\w, )?(--[\w-]+)", text, re.M))


@pytest.fixture(scope="module")
def commands():
    """The options of each command. The names come from the source, so none can be left unlisted."""
    source = "".join(path.read_text() for path in (ROOT / "ctl").rglob("*.c"))
    names = re.findall(r'^const struct command \w+ = {\s*\.name = "(.+?)"', source, re.M)
    assert {"rank", "roster add"} < set(names)
    return {name: options(ctl(*name.split(), "--help").stdout.partition("\nOptions:")[2])
            for name in names}


def test_every_command_and_option_is_in_the_man_pages(commands):
    page = rendered("aggprctl.1")
    sections = dict(re.findall(r"^   (\S.*?) \[OPTION.*\n((?:(?: {4}.*)?\n)*)", page, re.M))
    assert sections.keys() == commands.keys()
    for name, taken in commands.items():
        assert "--json" in taken and taken <= options(sections[name]), name
    assert options(ctl("--help").stdout) <= options(page.partition("\nCOMMANDS")[0])
    taken = set(re.findall(r'"(--\w+)"', (ROOT / "daemon" / "main.c").read_text()))
    assert "--check" in taken and taken <= options(rendered("aggprd.8"))


@pytest.mark.parametrize("source, page", [("config.c", "aggprd.json.5"),
                                          ("roster_file.c", "aggpr-roster.5")])
def test_every_key_is_documented(source, page):
    text = (ROOT / "common" / "config" / source).read_text()
    keys = set(re.findall(r'{"(\w+)", (?:JSON_|"|NULL)', text))
    assert {"name", "teleport"} < keys
    assert keys <= set(re.findall(r"^ {7}(\w+)", rendered(page), re.M))
    manual = (ROOT / "docs" / "configuration.md").read_text()
    assert keys <= set(re.findall(r"^\| `(\w+)` \|", manual, re.M))


def test_every_directive_of_a_link_list_is_in_its_man_page():
    directives = re.findall(r"^\| `(# [a-z ]+:)", (ROOT / "docs/link-list.md").read_text(), re.M)
    page = rendered("aggpr-links.5")
    assert directives and all(directive in page for directive in directives)


def test_the_manual_s_roster_is_valid(tmp_path):
    manual = (ROOT / "docs" / "configuration.md").read_text()
    example = re.search(r"```json\n(.*?)```", manual, re.S)[1]
    (tmp_path / "federation.json").write_text(example)
    shown = ctl("roster", "show", "mill", cwd=tmp_path).stdout
    assert [json.loads(shown)] == json.loads(example)["members"]


def complete(*words):
    script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _aggprctl "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[*]}" """
    return set(subprocess.run(
        ["bash", "-c", script, ROOT / "deploy" / "completion.bash", BIN / "aggprctl", *words],
        capture_output=True, text=True, check=True).stdout.split())


@pytest.mark.heavy
def test_completion(commands):
    assert complete("") == {name.split()[0] for name in commands}
    assert complete("-s", "status", "roster", "") == {"add", "demote", "promote", "remove",
                                                      "revert", "show"}
    assert complete("rank", "x.tsv", "--dangling", "u") == {"uniform"}
    assert complete("simulate", "--live", "--until", "") == {"cold", "change", "outage", "return"}
    assert complete("rank", "") == complete("-s", "") == complete("nonsense", "") == set()
    for name, taken in commands.items():
        assert complete(*name.split(), "--") == taken | {"--help"}
