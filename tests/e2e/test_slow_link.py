"""A member behind a link with little bandwidth, for which a proxy on loopback stands in."""

import time

import pytest

from harness import values
from proxy import unchanged
from webs import make_web, page


@pytest.mark.heavy
def test_a_reply_that_takes_longer_than_the_silence_limit_arrives(federate, intercept):
    web = make_web("ab") + [(page("b", f"long-{n:04}"),) for n in range(5600)]
    a, b = federation = federate(web, start=False)
    rate = None  # bytes a second, each way

    def slowly(source, from_caller):
        for data in unchanged(source, from_caller):
            yield data
            time.sleep(len(data) / rate if rate else 0)
    intercept(federation, slowly)
    federation.start()
    a.json("refine")
    rate = 14000  # the reply is one message of some 200 kB
    assert len(values(a.json("ranks", "--all"))) == len({row[0] for row in web})
    assert "stopped answering" not in a.log() + b.log()
