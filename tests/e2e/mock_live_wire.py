"""The messages of live ranks, written from docs/protocol.md alone."""

import hashlib
from collections import namedtuple

from mock_wire import Reader, array, label, pack, records, signed, text

FLOW, SUMMARY, RELAY, ROLE, TALLY, EVIDENCE = range(20, 26)
SETTLED, UNSETTLED, WITHOUT = range(3)  # the states of an entry
NEITHER, DEPUTY, TALLIER = range(3)
PUBLISH, JOB_STANDS, NOT_ALL_LIVE, NO_TOTAL = range(4)  # the outcomes of a tally
RECEIPT_FORM, ENTRY_FORM = "Qdd64s", "QB?QIQddd"
SUMMARY_FORM, HEADER_FORM = "6QI?6d4I32s", "QB7Q3dII"

Receipt = namedtuple("Receipt", "series odometer total signature")
Flow = namedtuple("Flow", "pair receipt handles values")
Entry = namedtuple("Entry", "id state in_touch pair asked series odometer due held_back receipt")
Summary = namedtuple("Summary", "federation member serial settings terms job members outdated "
                     "total residual drift scale leaked share pages files links groups keys "
                     "entries")
Header = namedtuple("Header", "job stage time pages links groups negative rounds bytes seconds "
                    "bound total members absent_count absent")
Excess = namedtuple("Excess", "sender due")
Tally = namedtuple("Tally", "summary excesses outcome at_rest header away_count away set_aside "
                   "unproven unaudited left_out not_live")
Evidence = namedtuple("Evidence", "seconds neighbour receipt body")
NO_RECEIPT = Receipt(0, 0.0, 0.0, bytes(64))


def receipt_words(federation, sender, recipient, receipt):
    """What a receipt's signature is of. The first three arguments are ids."""
    return label(10) + pack("4Qdd", federation, sender, recipient, *receipt[:3])


def keys_digest(keys):
    """For a summary whose neighbours each have one key. `keys` is in the order of the entries."""
    return hashlib.blake2b(b"".join(b"\1" + bytes(key) for key in keys), digest_size=32).digest()


def sized(data):
    return pack("I", len(data)) + data


def read_receipt(reader):
    return Receipt(*reader.take(RECEIPT_FORM))


def write_flow(flow):
    return (pack("Q" + RECEIPT_FORM, flow.pair, *flow.receipt)
            + array("I", flow.handles) + array("d", flow.values))


def read_flow(body):
    reader = Reader(body)
    return Flow(reader.take("Q"), read_receipt(reader), reader.array("I"), reader.array("d"))


def write_summary(key, summary):
    return signed(key, label(11) + pack(SUMMARY_FORM, *summary[:-1]) + records(
        [pack(ENTRY_FORM + RECEIPT_FORM, *entry[:-1], *entry.receipt)
         for entry in summary.entries]))


def read_summary(body):
    reader = Reader(body[:-64])
    assert reader.take("5s") == label(11)
    return Summary(*reader.take(SUMMARY_FORM),
                   [Entry(*reader.take(ENTRY_FORM), read_receipt(reader))
                    for _ in range(reader.take("I"))])


def write_header(header):
    return pack(HEADER_FORM, *header[:-1]) + text(header.absent)


def write_tally(tally):
    return (pack("Q", tally.summary) + records([pack("Qd", *each) for each in tally.excesses])
            + pack("B?", tally.outcome, tally.at_rest) + write_header(tally.header)
            + text("") * 2 + pack("?I", True, tally.away_count)
            + b"".join(map(text, (tally.away, tally.set_aside, tally.unproven, tally.unaudited)))
            + array("Q", tally.left_out) + text(tally.not_live))


def read_tally(body):
    reader = Reader(body)
    start = (reader.take("Q"), [Excess(*each) for each in reader.array("Qd")], *reader.take("B?"),
             Header(*reader.take(HEADER_FORM), reader.text()))
    assert (reader.text(), reader.text(), reader.take("?")) == ("", "", True)
    return Tally(*start, reader.take("I"), *(reader.text() for _ in range(4)), reader.array("Q"),
                 reader.text())


def write_evidence(evidence):
    return (pack("dQ" + RECEIPT_FORM, evidence.seconds, evidence.neighbour, *evidence.receipt)
            + sized(evidence.body))


def read_evidence(body):
    reader = Reader(body)
    return Evidence(*reader.take("dQ"), read_receipt(reader), reader.take(f"{reader.take('I')}s"))
