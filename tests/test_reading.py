import pytest

from edge.reading import timestamp


@pytest.mark.parametrize(
    ("epoch_s", "text"),
    [
        (0, "1970-01-01T00:00:00.000Z"),
        (1_000_000_000.001, "2001-09-09T01:46:40.001Z"),
        (1_000_000_000.9996, "2001-09-09T01:46:40.999Z"),
        (946_684_799.9999998, "2000-01-01T00:00:00.000Z"),
        (-0.25, "1969-12-31T23:59:59.750Z"),
    ],
)
def test_a_time_is_rounded_to_the_microsecond_and_then_cut_to_the_millisecond(epoch_s, text):
    assert timestamp(epoch_s) == text
