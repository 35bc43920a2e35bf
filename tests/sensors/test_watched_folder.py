import os
import time

import pytest

from edge.buses.folder import DiskFolder
from edge.clock import ManualClock
from edge.errors import DeviceError
from edge.sensors.watched_folder import WatchedFolder

JPEG = b"\xff\xd8 picture \xff\xd9"


@pytest.fixture
def after(tmp_path):
    """What is handed out after so many seconds."""
    (tmp_path / "old.jpg").write_bytes(JPEG + bytes(3))
    clock = ManualClock(time.time())
    watch = WatchedFolder("camera", DiskFolder(tmp_path), clock)
    watch.look()

    def arrivals(seconds):
        watch.look()
        clock.sleep(seconds)
        watch.look()
        return list(iter(watch.take, None))

    return arrivals


def test_each_new_picture_comes_once_and_stays(after, tmp_path):
    for name in ("IR_1.jpg", "IR_2.JPG", "._IR_1.jpg", "notes.txt"):
        (tmp_path / name).write_bytes(JPEG)
    assert after(0.5) == []
    assert [(each.name, each.remark) for each in after(1)] == [
        ("IR_1.jpg", None),
        ("IR_2.JPG", None),
    ]
    (tmp_path / "old.jpg").rename(tmp_path / "renamed.jpg")
    os.utime(tmp_path / "IR_1.jpg", (time.time() + 5,) * 2)
    assert after(60) == []
    assert len(list(tmp_path.iterdir())) == 5


def test_a_stalled_copy_is_waited_for_and_an_abandoned_one_is_not(after, tmp_path):
    for name in ("slow.jpg", "cut.jpg"):
        (tmp_path / name).write_bytes(JPEG[:5])
    assert after(20) == []
    (tmp_path / "slow.jpg").write_bytes(JPEG)
    assert [each.content for each in after(2)] == [JPEG]
    assert [each.name for each in after(10)] == ["cut.jpg"]


def test_a_picture_that_is_written_over_is_new(after, tmp_path):
    (tmp_path / "old.jpg").write_bytes(JPEG)
    assert [each.content for each in after(2)] == [JPEG]


def test_an_old_picture_that_turns_up_is_marked(after, tmp_path):
    (tmp_path / "last_year.jpg").write_bytes(JPEG)
    os.utime(tmp_path / "last_year.jpg", (1e9, 1e9))
    assert "old picture" in after(2)[0].remark


def test_a_missing_folder_is_a_fault(tmp_path):
    with pytest.raises(DeviceError, match="mounted"):
        WatchedFolder("camera", DiskFolder(tmp_path / "absent"), ManualClock()).look()
