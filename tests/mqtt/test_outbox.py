from types import SimpleNamespace

import pytest

from edge.mqtt.outbox import Outbox


@pytest.mark.parametrize(("is_v5", "meanwhile"), [(True, [b"1", b"2"]), (False, [b"1"])])
def test_under_3_1_1_nothing_can_overtake_an_unacknowledged_message(is_v5, meanwhile):
    sent = {}
    stream = SimpleNamespace(generation=0, delivered=0, newest=1, mark_delivered=lambda *_: None)
    stream.after = lambda last, *_: [(n, b"%d" % n) for n in range(last + 1, stream.newest + 1)]
    connection = SimpleNamespace(is_v5=is_v5, unacknowledged=0)
    connection.publish = lambda message, then: sent.update({message.payload: then})
    outbox = Outbox(stream, "readings", connection, lambda *_: None)
    outbox.feed()
    stream.newest = 2
    outbox.feed()
    assert list(sent) == meanwhile
    sent[b"1"](None)
    outbox.feed()
    assert list(sent) == [b"1", b"2"]
