"""Spoiled forms of the messages of live ranks. They are signed anew, where that is possible."""

import random

import mock_live_wire as live
from mock_wire import digest, pack


def with_number(message, number, path=""):
    """Yields (path, copy) for each f64 of a message, in which that one is `number`. Of a list, only
    the first item is changed."""
    if isinstance(message, float):
        yield path, number
    elif isinstance(message, list) and message:
        for where, item in with_number(message[0], number, path):
            yield where, [item, *message[1:]]
    elif hasattr(message, "_fields"):
        for name, field in zip(message._fields, message):
            for where, item in with_number(field, number, f"{path}.{name}"):
                yield where, message._replace(**{name: item})


class Garbler:
    """Makes such messages from a LiveMember to `other`, once its flows are at rest."""

    def __init__(self, mock, other):
        self.mock, self.other = mock, other
        summary = live.read_summary(mock.summary_body)
        tally = mock.make_tally()._replace(excesses=[live.Excess(mock.id, 1.0)])
        # For each type, a sound message and the function that writes one.
        self.types = {
            live.FLOW: (other.sent, self.write_flow),
            live.SUMMARY: (summary, mock.signed_summary),
            live.RELAY: (summary, lambda s: pack("Q", 0) + live.sized(mock.signed_summary(s))),
            live.ROLE: (live.DEPUTY, lambda role: pack("B", role)),
            live.TALLY: (tally, self.write_tally),
            live.EVIDENCE: (live.Evidence(120.0, other.id, other.sent.receipt, mock.summary_body),
                            live.write_evidence)}

    def write_flow(self, flow):
        """Where the values were changed, the total follows them."""
        series, odometer, total, _ = flow.receipt
        if flow.values != self.types[live.FLOW][0].values:
            total = sum(flow.values)
        return live.write_flow(flow._replace(
            receipt=self.mock.sign_receipt(self.other, series, odometer, total)))

    def write_tally(self, tally):
        return live.write_tally(tally._replace(summary=digest(self.other.summaries[-1])))

    def numbers(self, number):
        """Yields (field, type, body), with `number` in each f64 of each message in turn."""
        for kind, (message, write) in self.types.items():
            for path, changed in with_number(message, number):
                yield path, kind, write(changed)

    def shapes(self):
        """Yields (description, type, body) for messages that are cut short, or make no sense."""
        draw = random.Random(1)
        for kind, (message, write) in self.types.items():
            body = write(message)
            for size in sorted({0, draw.randrange(len(body)), len(body) - 1}):
                yield f"cut to {size} bytes", kind, body[:size]
            yield "all bits set", kind, b"\xff" * len(body)
        flow, summary, tally = (self.types[k][0] for k in (live.FLOW, live.SUMMARY, live.TALLY))
        unsigned = flow.receipt._replace(signature=bytes(64))
        yield "no signature", live.FLOW, live.write_flow(flow._replace(receipt=unsigned))
        first, *rest = summary.entries
        for kind, message, changes in [
            (live.FLOW, flow, [{"handles": [*flow.handles[:-1], 2**32 - 2]}, {"handles": []},
                               {"handles": [0, 0], "values": [1.0, 1.0]}]),
            (live.SUMMARY, summary, [
                {"entries": [first, first, *rest]}, {"entries": [first._replace(id=1), *rest]},
                {"entries": [first._replace(id=self.mock.id), *rest]},
                {"entries": [first._replace(state=3), *rest]},
                {"member": 1}, {"member": self.other.id}]),
            (live.RELAY, summary, [{"member": 1}, {"member": self.other.id}]),
            (live.TALLY, tally, [{"outcome": 4}, {"left_out": [1, 1]}, {"unproven": "x" * 5000},
                                 {"away": "@ x@ @9 " * 500, "away_count": 2**32 - 1},
                                 {"excesses": [live.Excess(1, 1.0)]}]),
        ]:
            for change in changes:
                yield str(change)[:200], kind, self.types[kind][1](message._replace(**change))
