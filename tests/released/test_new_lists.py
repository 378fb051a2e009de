"""An old release reads the link lists that today's `scan` writes."""

from harness import ctl, distance, values
from webs import make_web


def test_the_old_programs_read_a_list_with_a_begin_line_and_an_end_line(federate, old):
    federation = federate(make_web("ab"), start=False)
    lists = [member.folder / "links.tsv" for member in federation]
    for member, path in zip(federation, lists):
        ctl("scan", path, "--output", path)
        assert path.read_text().endswith("\n# link list: end\n")
        member.programs = old
    federation.start().check_exact()
    ranks = values(ctl("rank", *lists, "--dangling", "backlink", programs=old).stdout)
    assert distance(ranks, federation.solution().exact()) <= 1e-9
