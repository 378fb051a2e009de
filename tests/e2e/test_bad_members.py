"""Members that lie, and strangers that flood."""

import contextlib
import itertools
import os
import random
import re
import select
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import mock_wire as wire
from federation import dial, signing_key
from harness import values
from mock_job import MockJob
from mock_member import MockMember
from mock_noise import EncryptingMember
from mock_wire import array, id_of, pack, records, text
from webs import page


def job_with(**changes):
    """A job in which each named method gives change(its honest result, the job)."""
    def override(name, change):
        return lambda job, *given: change(getattr(MockJob, name)(job, *given), job)
    return type("Liar", (MockJob,), {name: override(name, c) for name, c in changes.items()})


def scaled_outflow(factor):
    return lambda flow, job: {handle: factor * value for handle, value in flow.items()}


def reporting(**fields):
    return lambda report, job: report | {key: change(report[key]) for key, change in fields.items()}


def own_receipt(job):
    signed = job.member.key.sign(job.receipt("c", "c", job.kept[0], 50.0))
    return id_of("c"), 50.0, signed.signature


def first_receipts(job):
    return sorted((id_of(other.name), *rest) for other, (_, *rest) in job.inflows[1].items())


def sign_for_half(job, other, number):
    job.totals[other, number] /= 2
    return MockJob.sign_receipt(job, other, number)


AUDITED = {
    "twofold outflow": job_with(outflow=scaled_outflow(2)),
    "a hundredth more outflow": job_with(outflow=scaled_outflow(1.01)),
    "twofold outflow and a smaller total": job_with(outflow=scaled_outflow(2),
                                                    report=reporting(total=lambda t: t / 10)),
    "a larger total": job_with(report=reporting(total=lambda total: 2 * total)),
    "withheld receipts": job_with(ledger=lambda all, job: all[1:]),
}
REFUSED = {
    "a larger teleport share": job_with(report=reporting(share=lambda share: share + 1)),
    "raised receipts": job_with(ledger=lambda all, job: [(s, 9 * t, sig) for s, t, sig in all]),
    "receipts of another round": job_with(ledger=lambda all, job: first_receipts(job)),
    "a receipt from itself": job_with(ledger=lambda all, job: sorted([*all, own_receipt(job)])),
    "a stranger's receipt": job_with(ledger=lambda all, job: [(1, 1.0, bytes(64)), *all]),
    "a receipt shown twice": job_with(ledger=lambda all, job: sorted(all * 2)),
    "unsigned outflow": job_with(sign_receipt=lambda signature, job: bytes(64)),
    "receipts for less than it sent": type("Liar", (MockJob,), {"sign_receipt": sign_for_half}),
    "negative outflow": job_with(outflow=scaled_outflow(-1)),
    "infinite outflow": job_with(outflow=scaled_outflow(float("inf"))),
    "outflow to no page": job_with(outflow=lambda flow, job: flow | {10**6: 1.0}),
    "a total that is no number": job_with(report=reporting(total=lambda total: float("nan"))),
    "a negative residual": job_with(report=reporting(residual=lambda residual: -1.0)),
    "a report of another round": job_with(report=reporting(round=lambda number: number + 1)),
}


@pytest.mark.parametrize("kind", [MockMember, EncryptingMember], ids=["clear", "encrypted"])
@pytest.mark.parametrize("lies, convicted", [(AUDITED, "c"), (REFUSED, None)])
def test_a_liar_is_named_and_no_honest_member_is(with_mock, kind, lies, convicted):
    federation, mock = with_mock(kind, tick_ms=100)
    a, b, _ = federation
    federation.check_exact()
    before = b.ask("ranks")
    for leader, lie in itertools.product([a, b], lies):
        mock.job_class = lies[lie]
        error = leader.ask("refine").get("error", "")
        assert re.findall(r'member "(\w+)"', error)[-1:] == ["c"], (lie, error)
        assert ("failed the audit" in error) == bool(convicted), (lie, error)
        assert leader.status()["audit_failed"] == convicted, (lie, error)
    assert b.ask("ranks") == before
    mock.job_class = MockJob
    federation.check_exact()
    assert a.status()["audit_failed"] is None


@pytest.mark.parametrize("factor", [0, 1e6, 1e60])
def test_wild_outflow_gets_no_honest_member_named(with_mock, factor):
    federation, _ = with_mock(job=job_with(outflow=lambda flow, job: dict.fromkeys(flow, factor)),
                              tick_ms=100)
    federation[0].json("refine", "--max-rounds", 60, status=None)
    assert federation[0].status()["audit_failed"] == ("c" if factor else None)


def test_a_member_over_its_cap_on_pages_is_named(with_mock):
    federation, _ = with_mock()
    federation[2].entry["max_pages"] = 11
    federation.write_roster()
    federation[0].ctl("reload")
    error = federation[0].ctl("refine", status=1).stderr
    assert 'member "c"' in error and "allows it 11" in error


@pytest.mark.parametrize("order", [wire.START, wire.STEP, wire.STORE])
def test_a_member_that_stalls_is_named_and_the_old_result_stays(with_mock, order):
    class Stalling(MockJob):
        def take(self, other, kind, reader):
            if kind != order:
                super().take(other, kind, reader)
    federation, mock = with_mock(job=Stalling, tick_ms=100)
    error = federation[0].json("refine", "--timeout", 2, status=1)["error"]
    assert re.findall(r'member "(\w+)"', error)[-1] == "c", error
    assert [member.status()["result"] for member in federation.running()] == [None, None]


def test_a_member_cannot_list_ranks_for_anothers_sites(with_mock):
    federation, mock = with_mock()
    federation.check_exact()
    mock.pages = [page("a", 0), page("b", "fake"), *mock.pages[2:]]
    for words in ["ranks", "--all"], ["psi", "--all"]:
        done = federation[0].ctl(*words, status=1)
        assert 'member "c"' in done.stderr and done.stdout == ""
    honest = values(federation[0].json("ranks", page("a", 0)))
    assert honest == {page("a", 0): pytest.approx(federation.solution().exact()[page("a", 0)])}


def test_a_member_cannot_redirect_links_to_anothers_sites(with_mock):
    class Hijacker(MockMember):
        def redirects(self):
            return records([text(page("b", n)) + text(page("c", 0)) for n in range(12)])
    with_mock(Hijacker)[0].check_exact()


@pytest.mark.parametrize("kind, change", [
    (wire.LINKS, lambda body: records([text(page("a", 0))]) + array("I", [1]) + array("I", [5])),
    (wire.LINKS, lambda body: records([text(b"https://a.test/\xff\n")]) + array("I", []) * 2),
    (wire.LINKS, lambda body: pack("I", 2**32 - 1)),
    (wire.ANSWER, lambda body: body[:8] + array("I", [0] * 500) + records([])),
    (wire.ANSWER, lambda body: body[:12] + pack("I", 2**31) + body[16:]),
], ids=["no such target", "no name", "a huge count", "too many handles", "a huge handle"])
def test_a_malformed_statement_fails_the_job_naming_its_sender(with_mock, kind, change):
    class Garbler(MockMember):
        def state(self, other, told, body):
            super().state(other, told, change(body) if told == kind else body)

    class Eager(MockJob):
        def advance(self):
            if not self.ready:
                self.ready = True
                self.answer(wire.READY)
    federation, _ = with_mock(Garbler, job=Eager, linked=False)
    assert 'member "c"' in federation[0].ctl("refine", "--timeout", 2, status=1).stderr
    assert federation[0].status()["result"] is None


def test_a_members_words_reach_logs_and_terminals_as_text(with_mock):
    class Rude(MockJob):
        def advance(self):
            self.answer(wire.FAILED, b"\x01" + text("no\n\x1b[2Jforged line"))
    federation, _ = with_mock(job=Rude)
    a = federation[0]
    for said in a.ctl("refine", status=1).stderr, a.ctl("status").stdout, a.log():
        assert "forged line" in said and "\x1b" not in said and "no\n" not in said


def footprint(member):
    """Kilobytes of its own memory, and open files."""
    process = Path(f"/proc/{member.process.pid}")
    return (int(re.search(r"RssAnon:\s*(\d+)", (process / "status").read_text())[1]),
            len(os.listdir(process / "fd")))


def test_a_flood_leaves_memory_flat_and_the_daemon_at_work(federate):
    a, b, c = federation = federate(start=False)
    a.env = {"ASAN_OPTIONS": os.environ["ASAN_OPTIONS"] + ":quarantine_size_mb=0"}
    federation.start().check_exact()
    draw, key = random.Random(1), signing_key("x")
    junk = [draw.randbytes(draw.randrange(1400)) for _ in range(50)] + [
        wire.datagram(key, "test", sender, "a", 0, 0, n, [(0, 1.0)] * (n % 2))
        for n in range(25) for sender in ("b", f"stranger{n}")]
    openings = [b"", b"agp\x01\x04", b"junk" * 50,
                wire.greeting(key, 4, federation.roster, "b", "a", 1)]

    def flood(held):
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            for n in range(400):
                for data in junk[n % 2::2]:
                    udp.sendto(data, a.address)
                stream = held.enter_context(socket.create_connection(a.address, timeout=60))
                stream.sendall(openings[n % 10] if n % 10 < 4 else b"")
                if n % 5 == 0:
                    held.enter_context(dial(a.socket))
                    assert a.status()["ok"]
            assert not select.select([udp], [], [], 0)[0], "a bad datagram drew a reply"

    footprints = []
    for _ in range(3):
        with contextlib.ExitStack() as held, ThreadPoolExecutor() as pool:
            flooding = pool.submit(flood, held)
            while not flooding.done():
                federation.check_exact(leader=b)
            flooding.result()
            federation.check_exact(leader=a)
            footprints.append(footprint(a))
    (first, _), _, (last, files) = footprints
    assert last - first < max(500, first / 5) and files < 256 + 64 + 40
    dropped = a.status()["datagrams"]["dropped"]
    assert min(dropped["malformed"], dropped["stranger"], dropped["bad_signature"]) > 1000
    assert len(a.log().splitlines()) - a.log().count("new ranks") < 30


def test_a_stranger_that_says_nothing_is_cut_off(federate):
    with socket.create_connection(federate()[0].address, timeout=30) as stream:
        assert stream.recv(1) == b""
