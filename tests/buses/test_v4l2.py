import ctypes
import errno
import shutil
import subprocess
from pathlib import Path

import pytest

from edge.buses import v4l2
from edge.buses import v4l2_abi as abi
from edge.errors import DeviceError, InputError

STRUCTS = {
    "v4l2_capability": abi.Capability,
    "v4l2_format": abi.Format,
    "v4l2_requestbuffers": abi.RequestBuffers,
    "v4l2_buffer": abi.Buffer,
    "uvc_xu_control_query": abi.ControlQuery,
}


@pytest.mark.skipif(
    not (shutil.which("gcc") and Path("/usr/include/linux/uvcvideo.h").exists()),
    reason="needs gcc and the kernel's headers",
)
def test_layouts_and_requests_are_those_of_the_kernel_headers():
    ours = {name: getattr(abi, name) for name in dir(abi) if "IOC_" in name or "_CUR" in name}
    ours |= {
        "V4L2_PIX_FMT_Y16": abi.Y16,
        "V4L2_BUF_TYPE_VIDEO_CAPTURE": abi.CAPTURE,
        "V4L2_MEMORY_MMAP": abi.MEMORY_MMAP,
        "V4L2_CAP_VIDEO_CAPTURE": abi.CAP_VIDEO_CAPTURE,
        "V4L2_CAP_STREAMING": abi.CAP_STREAMING,
        "V4L2_BUF_FLAG_ERROR": abi.BUFFER_FLAG_ERROR,
    }
    for name, struct in {**STRUCTS, "v4l2_pix_format": type(abi.Format().fmt.pix)}.items():
        if name in STRUCTS:
            ours[f"sizeof(struct {name})"] = ctypes.sizeof(struct)
        for field, _ in struct._fields_:
            if not field.startswith("reserved"):
                ours[f"offsetof(struct {name}, {field})"] = getattr(struct, field).offset
    headers = ("stddef", "sys/ioctl", "linux/videodev2", "linux/uvcvideo", "linux/usb/video")
    source = [f"#include <{header}.h>" for header in headers]
    source += [f'_Static_assert({text} == {value}u, "{text}");' for text, value in ours.items()]
    done = subprocess.run(
        ["gcc", "-fsyntax-only", "-xc", "-"],
        input="\n".join(source),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


class Kernel:
    """The queue of uvcvideo, for frames of 2 x 1 pixels."""

    def __init__(self):
        self.memory = [Memory(4) for _ in range(4)]
        self.queued, self.filled = [], []
        self.caps, self.format, self.control = 0x04200001, abi.Y16, b"\0\0"

    def film(self, frame, flags=0):
        index = self.queued.pop(0)
        self.memory[index][: len(frame)] = frame
        self.filled.append((index, len(frame), flags))

    def ioctl(self, _fd, request, argument):
        if request == abi.VIDIOC_QUERYCAP:
            argument.device_caps = self.caps
        elif request == abi.VIDIOC_S_FMT:
            argument.fmt.pix.pixelformat, argument.fmt.pix.bytesperline = self.format, 4
        elif request == abi.VIDIOC_QUERYBUF:
            argument.length, argument.m.offset = 4, argument.index * 4096
        elif request == abi.VIDIOC_QBUF:
            self.queued.append(argument.index)
        elif request == abi.VIDIOC_DQBUF:
            if not self.filled:
                raise OSError(errno.EAGAIN, "again")
            argument.index, argument.bytesused, argument.flags = self.filled.pop(0)
        elif request == abi.UVCIOC_CTRL_QUERY and argument.query == abi.UVC_SET_CUR:
            self.control = ctypes.string_at(argument.data, argument.size)
        elif request == abi.UVCIOC_CTRL_QUERY:
            ctypes.memmove(argument.data, self.control, argument.size)


class Memory(bytearray):
    def close(self):
        self.clear()


@pytest.fixture
def node(tmp_path):
    path = tmp_path / "video0"
    path.touch()
    video = v4l2.V4l2Video(str(path))
    yield video
    video.close()


@pytest.fixture
def kernel(monkeypatch):
    kernel = Kernel()
    monkeypatch.setattr(v4l2, "ioctl", kernel.ioctl)
    monkeypatch.setattr(v4l2, "mmap", lambda _fd, _size, offset: kernel.memory[offset // 4096])
    return kernel


def test_only_whole_fresh_frames_are_read_and_every_buffer_goes_back(node, kernel):
    node.open(2, 1)
    for _ in range(4):
        kernel.film(b"old!")
    node.discard()
    kernel.film(b"sh")
    kernel.film(b"torn", abi.BUFFER_FLAG_ERROR)
    kernel.film(b"good")
    assert [node.read(0) for _ in range(4)] == [None, None, b"good", None]
    assert sorted(kernel.queued) == [0, 1, 2, 3]
    node.close()
    assert not any(kernel.memory)


def test_a_control_is_written_and_read(node, kernel):
    node.open(2, 1)
    node.set_control(5, 49, b"\1\2")
    assert kernel.control == node.get_control(5, 49, 2) == b"\1\2"


def test_a_substituted_format_and_a_metadata_node_are_refused(node, kernel):
    kernel.format = int.from_bytes(b"UYVY", "little")
    with pytest.raises(DeviceError, match="offers UYVY"):
        node.open(2, 1)
    kernel.caps = 0x04A00000
    with pytest.raises(DeviceError, match="index0"):
        node.open(2, 1)


def test_a_wrong_path_names_the_fix(node, tmp_path):
    with pytest.raises(DeviceError, match="no video device"):
        node.open(2, 1)
    with pytest.raises(InputError, match="plug the camera in"):
        v4l2.check_video(str(tmp_path / "absent"))
