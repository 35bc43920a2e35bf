import numpy as np
import pytest

from edge.clock import ManualClock
from edge.errors import DeviceError
from edge.sensors.lepton import Lepton
from edge.sim.lepton import SimulatedLepton


def capture(lepton):
    lepton.begin()
    while (frame := lepton.poll()) is None:
        pass
    return frame


class Literal:
    """Frames built from the datasheet's word numbers, without the simulator."""

    def __init__(self, count, words):
        self.frame = np.full(160 * 122, count, "<u2")
        self.telemetry = self.frame[160 * 120 :]
        self.telemetry[:] = 0
        for index, value in {3: 0x30, 5: 58744, 99: 8192, 208: 1, 209: 1, **words}.items():
            self.telemetry[index] = value

    def discard(self):
        pass

    def read(self, _timeout_s):
        self.telemetry[20] += 3
        return self.frame.tobytes()


@pytest.mark.parametrize(
    ("words", "kelvin", "accuracy_k"),
    [({}, 300.15, 5), ({209: 0, 165: 2, 166: 1}, 3001.5, 10), ({165: 1}, 300.15, 10)],
)
def test_telemetry_says_what_a_count_means_and_is_no_part_of_the_image(words, kelvin, accuracy_k):
    frame = capture(Lepton(Literal(30015, words)))
    assert frame.apparent_k.shape == (120, 160)
    assert frame.apparent_k == pytest.approx(kelvin)
    assert frame.gain.accuracy_k == accuracy_k
    assert frame.saturated.all() == (kelvin > 1000)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ({208: 0}, "TLinear is off"),
        ({3: 0x1030}, "automatic gain"),
        ({209: 7}, "resolution"),
        ({99: 8028}, "emissivity"),
        ({3: 0x00}, "never run"),
        ({3: 0x20}, "does not end"),
    ],
)
def test_counts_that_are_no_temperatures_are_refused(words, cause):
    with pytest.raises(DeviceError, match=cause):
        capture(Lepton(Literal(8000, words)))


@pytest.fixture
def rig():
    """The scene warms by 1 K each second, so a frame tells when it was exposed."""
    clock = ManualClock()
    wire = SimulatedLepton(clock, lambda: np.full((120, 160), 200 + clock.monotonic()))
    lepton = Lepton(wire)
    lepton.open()
    return clock, wire, lepton


def test_no_frame_is_stale_or_from_a_flat_field_correction(rig):
    clock, _, lepton = rig
    for asked_s, earliest_s in [(0, 0.9), (60, 60), (178.5, 180.9)]:
        clock.sleep(asked_s - clock.monotonic())
        exposed_s = capture(lepton).apparent_k[0, 0] - 200
        assert earliest_s <= exposed_s < earliest_s + 0.5


def test_a_frozen_or_silent_stream_is_a_fault(rig):
    _, wire, lepton = rig
    capture(lepton)
    wire.frozen = True
    with pytest.raises(DeviceError, match="frozen"):
        capture(lepton)
    wire.close()
    with pytest.raises(DeviceError, match="no frames"):
        capture(lepton)


def test_a_lepton_without_radiometry_is_refused(rig):
    _, wire, lepton = rig
    wire.controls.clear()
    with pytest.raises(DeviceError, match="radiometric Lepton"):
        lepton.open()
