"""The audit and the tally of live ranks, written from docs/protocol.md alone.

`summaries` maps members' ids to their summaries. A tally here leaves nobody out.
"""

import math
import random
import time

from mock_live_wire import SETTLED, Header

EPSILON = 2.0**-52


def entry_for(summary, neighbour):
    return next((entry for entry in summary.entries if entry.id == neighbour), None)


def books_balance(summary, damping):
    sent = sum(entry.due for entry in summary.entries)
    received = sum(entry.receipt.total for entry in summary.entries)
    holds = (1 - damping) * summary.total + damping * (sent + summary.leaked)
    earned = (1 - damping) * summary.share + damping * received
    slack = 1e-9 * (summary.total + summary.share + received)
    return holds <= earned + slack and sent <= summary.total + slack


def gap(entry, receipt):
    """A bound on the 1-norm between the flow that is due by `entry`, and that of `receipt`."""
    apart = entry.due + receipt.total
    if entry.series and entry.series == receipt.series:
        return min(apart, entry.held_back + abs(entry.odometer - receipt.odometer))
    return apart


def contradicts(entry, receipt):
    """Whether a summary's entry belies a receipt that the same member signed."""
    allowed = gap(entry, receipt)
    return abs(entry.due - receipt.total) > allowed + 1e-9 * (allowed + entry.due + receipt.total)


def flows(summaries):
    """For each flow, the sender's entry and the recipient's."""
    return [(entry, entry_for(summaries[entry.id], sender))
            for sender, summary in summaries.items() for entry in summary.entries]


def agree_on_links(summaries):
    return all(theirs and ours.state == theirs.state == SETTLED and ours.pair == theirs.pair
               for ours, theirs in flows(summaries))


def at_rest(summaries):
    return all(theirs and (ours.series, ours.odometer) == theirs.receipt[:2]
               for ours, theirs in flows(summaries))


def result_header(summaries, damping):
    def added(field):
        return math.fsum(getattr(summary, field) for summary in summaries.values())
    bound = math.inf
    if agree_on_links(summaries):
        gaps = sum(gap(ours, theirs.receipt) for ours, theirs in flows(summaries))
        bound = ((added("residual") + damping * gaps + abs(added("drift"))
                  + 16 * EPSILON * added("scale")) / ((1 - damping) * added("total")))
    return Header(job=random.getrandbits(64), stage=2, time=int(time.time()),
                  pages=int(added("pages")), links=int(added("links")), groups=int(added("groups")),
                  negative=0, rounds=0, bytes=0, seconds=0.0, bound=bound, total=added("total"),
                  members=len(summaries), absent_count=0, absent="")
