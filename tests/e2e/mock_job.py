"""The mock member's part in a refinement, written from docs/protocol.md alone."""

import collections

import numpy as np

import mock_wire as wire
from mock_wire import array, id_of, pack, records


class MockJob:
    def __init__(self, member, leader, prepare):
        self.member, self.leader = member, leader
        self.number, kind, _, roster, present = prepare.take("QBdQ?")
        ids = prepare.array("Q")
        assert kind == 3 and roster == (sum(member.others) + id_of(member.name)) % 2**64
        self.others = [other for key, other in member.others.items() if (key in ids) == present]
        self.ready, self.round, self.reported, self.bytes = False, 0, 0, 0
        self.inflows, self.handles = collections.defaultdict(dict), {}
        self.totals, self.signatures, self.audited = {}, {}, False
        self.history = collections.deque(maxlen=24)  # (g, f), the newest first
        self.teleport = (1 - member.damping) * np.ones(len(member.pages))

    def neighbours(self):
        return [other for other in self.others if other.neighbour]

    def answer(self, kind, fields=b""):
        self.member.send(self.leader, kind, pack("Q", self.number) + fields)

    def take(self, other, kind, reader):
        if kind == wire.INFLOW:
            return self.take_inflow(other, reader)
        if kind == wire.RECEIPT:
            assert self.member.encrypts and other not in self.signatures
            self.signatures[other] = reader.take("64s")
            return
        assert other is self.leader
        if kind in (wire.STEP, wire.AUDIT, wire.STORE) and reader.take("?"):
            self.kept = self.round, self.y
        if kind == wire.START:
            self.begin_round(np.ones(len(self.teleport)))
        elif kind == wire.STEP:
            reader.take("d")
            self.step(reader.array("d"))
        elif kind == wire.AUDIT:
            self.audited = True
            for other in self.neighbours() if self.member.encrypts else ():
                signature = self.sign_receipt(other, self.kept[0])
                self.member.send(other, wire.RECEIPT, pack("Q", self.number) + signature)
        elif kind == wire.STORE:
            self.stored = reader.rest(), self.kept[1]
            self.answer(wire.STORED)
        elif kind == wire.PUBLISH:
            self.member.published = self.stored
            self.answer(wire.PUBLISHED)

    def step(self, coefficients):
        if self.round == 1:
            self.z = self.g
        else:
            assert abs(sum(coefficients) - 1) < 1e-6 and len(coefficients) <= len(self.history)
            self.z = np.clip(sum(c * g for c, (g, _) in zip(coefficients, self.history)), 0, 1e30)
        damping, inner = self.member.damping, self.member.inner
        self.begin_round(np.linalg.solve(np.eye(len(inner)) - damping * inner,
                                         damping * self.z + self.teleport))

    def receipt(self, sender, recipient, number, total):
        return wire.label(8) + pack("QQQQId", id_of(self.member.roster["name"]), id_of(sender),
                                    id_of(recipient), self.number, number, total)

    def outflow(self, other):
        """{handle: value}"""
        return {handle: row @ self.y for handle, row in sorted(other.rows.items())}

    def sign_receipt(self, other, number):
        receipt = self.receipt(self.member.name, other.name, number, self.totals[other, number])
        return self.member.key.sign(receipt).signature

    def begin_round(self, y):
        self.round, self.y = self.round + 1, y
        for other, handles in self.handles.items():
            if self.member.encrypts and self.round > 1 and not handles:
                self.inflows[self.round][other] = self.inflows[1][other]
        for other in self.neighbours():
            flow = self.outflow(other)
            total = self.totals[other, self.round] = sum(flow.values())
            if self.member.encrypts and self.round > 1 and not flow:
                continue
            signature = bytes(64) if self.member.encrypts else self.sign_receipt(other, self.round)
            body = (pack("QIQd", self.number, self.round, other.pair, total) + signature
                    + array("I", list(flow) if self.round == 1 else [])
                    + array("d", list(flow.values())))
            self.bytes += 102 + len(body)
            self.member.send(other, wire.INFLOW, body)

    def take_inflow(self, other, reader):
        number, pair, total, signature = reader.take("IQd64s")
        handles, values = reader.array("I"), reader.array("d")
        if self.member.encrypts:
            assert signature == bytes(64)
        else:
            other.key.verify(self.receipt(other.name, self.member.name, number, total), signature)
        assert pair == other.pair and abs(sum(values) - total) <= 1e-12 * total
        assert number == 1 or (not handles and (values or not self.member.encrypts))
        flow = np.zeros(len(self.teleport))
        flow[[other.handles[h] for h in self.handles.setdefault(other, handles)]] = values
        self.inflows[number][other] = flow, total, signature

    def advance(self):
        if not self.ready and all(other.channels and other.settled for other in self.others):
            self.ready = True
            self.answer(wire.READY)
        if self.reported < self.round and len(self.inflows[self.round]) == len(self.neighbours()):
            self.reported = self.round
            self.g = sum(flow for flow, _, _ in self.inflows[self.round].values())
            if self.round > 1:
                self.history.appendleft((self.g, self.g - self.z))
            *fields, products = self.report().values()
            self.answer(wire.REPORT, pack("I6d4IQ", *fields) + array("d", products))
        if self.audited and (not self.member.encrypts
                             or len(self.signatures) == len(self.neighbours())):
            self.audited = False
            self.take_signatures()
            self.answer(wire.LEDGER, records([pack("Qd64s", *entry) for entry in self.ledger()]))

    def take_signatures(self):
        number = self.kept[0]
        for other, signature in self.signatures.items():
            flow, total, _ = self.inflows[number][other]
            other.key.verify(self.receipt(other.name, self.member.name, number, total), signature)
            self.inflows[number][other] = flow, total, signature

    def report(self):
        member, y = self.member, self.y
        r = member.damping * (member.inner @ y + self.g) + self.teleport - y
        return {"round": self.round, "total": y.sum(), "residual": abs(r).sum(), "drift": r.sum(),
                "scale": abs(y).sum() + self.teleport.sum(), "leaked": member.leaks @ y,
                "share": len(y), "pages": len(y), "links": member.link_count, "groups": len(y),
                "negative": 0, "bytes": self.bytes,
                "products": [self.history[0][1] @ f for _, f in self.history]}

    def ledger(self):
        return sorted((id_of(other.name), total, signature)
                      for other, (_, total, signature) in self.inflows[self.kept[0]].items()
                      if total)
