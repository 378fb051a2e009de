"""The mock member's part in live ranks, written from docs/protocol.md alone.

It checks what the daemons send as it comes. It does not gossip, relays nothing, sets nobody aside,
and tallies only once it has every member's summary. Tests make it lie by overriding its methods.
"""

import itertools
import math
import random

import numpy as np

import mock_live_wire as live
import mock_tally as tally
import mock_wire as wire
from mock_member import MockMember
from mock_wire import Reader, id_of, pack

TOLERANCE = 1e-9


def flow_distance(these, those):
    return math.fsum(abs(this - that) for this, that in zip(these, those, strict=True))


class LiveMember(MockMember):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.id, self.federation_id = id_of(self.name), id_of(self.roster["name"])
        self.terms = wire.terms_digest(self.roster)
        self.settings = wire.terms_digest(self.roster | {"members": []})
        for key, other in self.others.items():
            other.id, other.in_touch, other.role = key, False, live.NEITHER
            other.sent = other.came = None  # the last flow each way
            other.held = None  # the receipt, pages and values of the flow that is in force
            other.receipts, other.summaries = [], []  # all that it has sent us; summaries as bodies
        self.signed_receipts, self.evidence, self.last_tally = {live.NO_RECEIPT}, [], None
        self.summary, self.summary_body, self.summary_serials = None, None, itertools.count(1)
        self.y_of, self.tallied = {}, None  # y by the digest of its summary; bodies last tallied
        self.stirred = True  # whether it has to solve again
        self.first_change = self.last_change = self.waiting_since = None

    def send(self, other, kind, body):
        if kind == wire.PING:
            body += wire.label(9) + pack("Q??", self.terms, False, True)
        super().send(other, kind, body)

    def converse(self, other, channel):
        try:
            super().converse(other, channel)
        finally:
            with self.lock:
                other.in_touch, self.stirred = other.in_touch and bool(other.channels), True

    def tick(self, seconds, now):
        if self.stirred:
            self.stirred, self.last_change = False, now
            self.first_change = self.first_change or now
            self.solve()
            self.send_flows()
        if self.first_change and (now - self.last_change > 0.3 or now - self.first_change > 5):
            self.first_change = None
            self.sign_summary()
        self.tell_keepers()
        self.keep_tally(now)

    # What comes in

    def take(self, other, kind, body):
        takers = {live.FLOW: self.take_flow, live.SUMMARY: self.take_summary,
                  live.ROLE: self.take_role, live.TALLY: self.take_tally,
                  live.EVIDENCE: self.take_evidence}
        if kind in takers and other.in_touch:
            takers[kind](other, body)
        elif kind == wire.PING:
            self.take_ping(other, body)
        super().take(other, kind, body)
        self.stirred |= kind in (wire.LINKS, wire.ANSWER, live.FLOW)

    def take_ping(self, other, body):
        _, start, _, _, is_live = Reader(body).take("I5sQ??")
        assert start == wire.label(9)
        if is_live and not other.in_touch:
            for kind in live.FLOW, live.SUMMARY, live.ROLE:
                other.told.pop(kind, None)
            other.role, self.tallied = live.NEITHER, None
        self.stirred |= is_live != other.in_touch
        other.in_touch = is_live

    def take_flow(self, other, body):
        flow, last = live.read_flow(body), other.came
        receipt = flow.receipt
        other.key.verify(live.receipt_words(self.federation_id, other.id, self.id, receipt),
                         receipt.signature)
        assert receipt.series and flow.handles == sorted(set(flow.handles))
        assert len(flow.handles) == len(flow.values)
        assert all(0 <= value <= 1e100 for value in (*flow.values, *receipt[1:3]))
        assert abs(sum(flow.values) - receipt.total) <= 1e-12 * receipt.total
        if last and last.receipt.series == receipt.series:
            assert (flow.pair, flow.handles) == (last.pair, last.handles)
            assert receipt.odometer >= last.receipt.odometer + flow_distance(flow.values,
                                                                             last.values)
        other.came = flow
        other.receipts.append(receipt)

    def take_summary(self, other, body):
        other.key.verify(body[:-64], body[-64:])
        summary = live.read_summary(body)
        assert summary[:2] == (self.federation_id, other.id)
        assert (summary.settings, summary.terms) == (self.settings, self.terms)
        assert tally.books_balance(summary, self.damping), summary
        assert [entry.id for entry in summary.entries] == sorted({e.id for e in summary.entries})
        keys = {key: each.key for key, each in self.others.items()} | {self.id: self.key.verify_key}
        assert summary.keys == live.keys_digest(keys[entry.id] for entry in summary.entries)
        if other.summaries and body != other.summaries[-1]:
            assert summary.serial > live.read_summary(other.summaries[-1]).serial
        if entry := tally.entry_for(summary, self.id):
            assert entry.receipt in self.signed_receipts
            if entry.state == live.WITHOUT:
                assert entry.due == entry.receipt.total == 0
            assert not any(tally.contradicts(entry, receipt) for receipt in other.receipts)
        other.summaries.append(body)

    def take_role(self, other, body):
        other.role, self.tallied = Reader(body).take("B"), None
        assert other.role in (live.NEITHER, live.DEPUTY, live.TALLIER)

    def take_tally(self, other, body):
        told = self.last_tally = live.read_tally(body)
        if told.outcome == live.PUBLISH and self.id not in told.left_out:
            self.published = live.write_header(told.header), self.y_of[told.summary]

    def take_evidence(self, other, body):
        self.evidence.append(live.read_evidence(body))

    # Flows

    def neighbours(self):
        return sorted((other for other in self.others.values() if other.neighbour),
                      key=lambda other: other.id)

    def teleport(self):
        return np.ones(len(self.pages))

    def inflow_from(self, other):
        flow, inflow = other.came, np.zeros(len(self.pages))
        if flow and other.settled and flow.pair == other.pair:
            other.held = flow.receipt, [other.handles[h] for h in flow.handles], flow.values
        if other.held:
            inflow[other.held[1]] = other.held[2]
        return inflow

    def solve(self):
        self.inflow = sum(map(self.inflow_from, self.neighbours()), np.zeros(len(self.pages)))
        self.constant = self.damping * self.inflow + (1 - self.damping) * self.teleport()
        self.y = np.linalg.solve(np.eye(len(self.pages)) - self.damping * self.inner, self.constant)

    def due(self, other):
        return [float(other.rows[handle] @ self.y) for handle in sorted(other.rows)]

    def outflow(self, other):
        """The values that it sends."""
        return self.due(other)

    def last_sent(self, other):
        return other.sent if other.sent and other.sent.pair == other.pair else None

    def held_back(self, other):
        sent = self.last_sent(other)
        return flow_distance(self.outflow(other), sent.values) if sent else 0.0

    def sign_receipt(self, other, series, odometer, total):
        words = live.receipt_words(self.federation_id, self.id, other.id, (series, odometer, total))
        receipt = live.Receipt(series, odometer, total, self.key.sign(words).signature)
        self.signed_receipts.add(receipt)
        return receipt

    def next_flow(self, other):
        values, series, odometer = self.outflow(other), random.randrange(1, 2**64), 0.0
        if sent := self.last_sent(other):
            series = sent.receipt.series
            odometer = math.nextafter(sent.receipt.odometer + self.held_back(other), math.inf)
        return live.Flow(other.pair, self.sign_receipt(other, series, odometer, math.fsum(values)),
                         sorted(other.rows), values)

    def send_flows(self):
        ready = [other for other in self.neighbours() if other.settled and other.in_touch]
        moved = (self.damping * sum(map(self.held_back, ready))
                 > TOLERANCE * (1 - self.damping) * self.y.sum() / 4)
        for other in ready:
            if moved or not self.last_sent(other):
                other.sent = self.next_flow(other)
            self.state(other, live.FLOW, live.write_flow(other.sent))

    # Summaries and tallies

    def entry(self, other):
        series, odometer, *_ = sent.receipt if (sent := self.last_sent(other)) else live.NO_RECEIPT
        asked = Reader(other.told.get(wire.LINKS, bytes(4))).take("I")
        return live.Entry(other.id, live.SETTLED if other.settled else live.UNSETTLED,
                          other.in_touch, other.pair, asked, series, odometer, sum(self.due(other)),
                          self.held_back(other), other.held[0] if other.held else live.NO_RECEIPT)

    def summarise(self):
        """The summary of its y, as yet with the serial 0."""
        y, share, entries = self.y, self.teleport().sum(), list(map(self.entry, self.neighbours()))
        r = self.damping * (self.inner @ y) + self.constant - y
        due, held = sum(entry.due for entry in entries), self.inflow.sum()
        return live.Summary(
            self.federation_id, self.id, 0, self.settings, self.terms, job=0, members=0,
            outdated=True, total=y.sum(), residual=abs(r).sum(),
            drift=r.sum() + self.damping * (due - held),
            scale=y.sum() + (1 - self.damping) * share + due + held, leaked=self.leaks @ y,
            share=share, pages=len(y), files=0, links=self.link_count, groups=len(y),
            keys=live.keys_digest(other.key for other in self.neighbours()), entries=entries)

    def signed_summary(self, summary):
        body = live.write_summary(self.key, summary._replace(serial=next(self.summary_serials)))
        self.y_of[wire.digest(body)] = self.y
        return body

    def sign_summary(self):
        if (summary := self.summarise()) != self.summary:
            self.summary, self.summary_body = summary, self.signed_summary(summary)

    def in_touch(self):
        return [other for other in self.others.values() if other.in_touch]

    def keepers(self):
        """The ids of its tallier and its deputy."""
        return sorted([self.id, *(other.id for other in self.in_touch())])[:2]

    def tell_keepers(self):
        roles = dict(zip(self.keepers(), (live.TALLIER, live.DEPUTY)))
        for other in self.in_touch():
            if other.id in roles or live.ROLE in other.told:
                self.state(other, live.ROLE, pack("B", roles.get(other.id, live.NEITHER)))
            if self.summary_body:
                self.state(other, live.SUMMARY, self.summary_body)

    def latest_bodies(self):
        """Each member's latest summary by its id, once there is one from all."""
        bodies = {key: other.summaries[-1] for key, other in self.others.items() if other.summaries}
        complete = self.summary_body and len(bodies) == len(self.others)
        return bodies | {self.id: self.summary_body} if complete else None

    def latest_summaries(self):
        return {key: live.read_summary(body) for key, body in self.latest_bodies().items()}

    def make_tally(self):
        """The tally of the latest summaries, as yet for no recipient."""
        summaries = self.latest_summaries()
        header = tally.result_header(summaries, self.damping)
        return live.Tally(
            summary=0, excesses=[], outcome=live.PUBLISH, at_rest=tally.at_rest(summaries),
            header=header, away_count=0, away="", set_aside="", unaudited="", left_out=[],
            unproven="" if header.bound < math.inf else "some links are not settled", not_live="")

    def keep_tally(self, now):
        bodies = self.latest_bodies()
        if self.keepers()[0] != self.id or not bodies or bodies == self.tallied:
            self.waiting_since = now
            return
        made = self.make_tally()
        if made.at_rest or now - self.waiting_since > 10:
            self.tallied = bodies
            for key, body in bodies.items():
                told = live.write_tally(made._replace(summary=wire.digest(body)))
                if key == self.id:
                    self.take_tally(None, told)
                elif self.others[key].role == live.TALLIER:
                    self.send(self.others[key], live.TALLY, told)
