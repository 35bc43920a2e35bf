"""The video wire of Linux: /dev/videoN by ioctl and mmap."""

import ctypes
import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fcntl import ioctl
from mmap import mmap
from select import select

from edge.buses import v4l2_abi as abi
from edge.errors import DeviceError, InputError

_BUFFERS = 4


class V4l2Video:
    def __init__(self, path: str) -> None:
        self._path = path
        self._fd = -1
        self._maps: list[mmap] = []
        self._frame_bytes = 0

    def open(self, width: int, height: int) -> None:
        self.close()
        with self._explained():
            self._fd = os.open(self._path, os.O_RDWR | os.O_NONBLOCK)
            self._check_captures()
            self._set_format(width, height)
            self._map_buffers()
            ioctl(self._fd, abi.VIDIOC_STREAMON, ctypes.c_int(abi.CAPTURE))

    def get_control(self, unit: int, selector: int, size: int) -> bytes:
        return self._control(unit, selector, abi.UVC_GET_CUR, bytes(size))

    def set_control(self, unit: int, selector: int, value: bytes) -> None:
        self._control(unit, selector, abi.UVC_SET_CUR, value)

    def discard(self) -> None:
        with self._explained():
            for _ in self._maps:
                self._take()

    def read(self, timeout_s: float) -> bytes | None:
        with self._explained():
            return self._take() if select([self._fd], [], [], timeout_s)[0] else None

    def close(self) -> None:
        """Closing the last handle stops the stream and frees its buffers."""
        while self._maps:
            self._maps.pop().close()
        fd, self._fd = self._fd, -1
        if fd >= 0:
            with suppress(OSError):  # the camera may be gone
                os.close(fd)

    def _check_captures(self) -> None:
        found = abi.Capability()
        ioctl(self._fd, abi.VIDIOC_QUERYCAP, found)
        needed = abi.CAP_VIDEO_CAPTURE | abi.CAP_STREAMING
        if found.device_caps & needed != needed:
            raise DeviceError(
                f"{self._path} delivers no frames: a camera has several nodes, "
                "so use the one in /dev/v4l/by-id/ that ends in index0"
            )

    def _set_format(self, width: int, height: int) -> None:
        wanted = abi.Format(type=abi.CAPTURE)
        pixels = wanted.fmt.pix
        pixels.width, pixels.height, pixels.pixelformat = width, height, abi.Y16
        ioctl(self._fd, abi.VIDIOC_S_FMT, wanted)
        # The kernel does not refuse a format. It answers with the nearest that it has.
        given = (pixels.width, pixels.height, pixels.pixelformat, pixels.bytesperline)
        if given != (width, height, abi.Y16, 2 * width):
            name = pixels.pixelformat.to_bytes(4, "little").decode("ascii", "replace").strip()
            raise DeviceError(
                f"{self._path} offers {name} at {pixels.width}x{pixels.height}, not Y16 at "
                f"{width}x{height}: it is another camera, or its firmware is too old"
            )
        self._frame_bytes = 2 * width * height

    def _map_buffers(self) -> None:
        request = abi.RequestBuffers(count=_BUFFERS, type=abi.CAPTURE, memory=abi.MEMORY_MMAP)
        ioctl(self._fd, abi.VIDIOC_REQBUFS, request)
        for index in range(request.count):
            buffer = abi.Buffer(index=index, type=abi.CAPTURE, memory=abi.MEMORY_MMAP)
            ioctl(self._fd, abi.VIDIOC_QUERYBUF, buffer)
            self._maps.append(mmap(self._fd, buffer.length, offset=buffer.m.offset))
            ioctl(self._fd, abi.VIDIOC_QBUF, buffer)

    def _take(self) -> bytes | None:
        buffer = abi.Buffer(type=abi.CAPTURE, memory=abi.MEMORY_MMAP)
        try:
            ioctl(self._fd, abi.VIDIOC_DQBUF, buffer)
        except BlockingIOError:
            return None
        whole = buffer.bytesused == self._frame_bytes and not buffer.flags & abi.BUFFER_FLAG_ERROR
        frame = self._maps[buffer.index][: self._frame_bytes] if whole else None
        ioctl(self._fd, abi.VIDIOC_QBUF, buffer)
        return frame

    def _control(self, unit: int, selector: int, query: int, value: bytes) -> bytes:
        data = ctypes.create_string_buffer(value, len(value))
        request = abi.ControlQuery(unit, selector, query, len(value), ctypes.addressof(data))
        try:
            ioctl(self._fd, abi.UVCIOC_CTRL_QUERY, request)
        except OSError as error:
            raise DeviceError(
                f"{self._path} refused control {selector} of unit {unit} ({error.strerror})"
            ) from error
        return data.raw

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DeviceError(_advice(self._path, error)) from error


def check_video(path: str) -> None:
    """Raise an InputError that names the fix unless the node can be opened. Starts no stream."""
    try:
        os.close(os.open(path, os.O_RDWR | os.O_NONBLOCK))
    except OSError as error:
        raise InputError(_advice(path, error)) from error


def _advice(path: str, error: OSError) -> str:
    if error.errno in (errno.ENOENT, errno.ENODEV):
        return f"{path} is not there: plug the camera in; 'ls /dev/v4l/by-id' lists cameras"
    if isinstance(error, PermissionError):
        return f"no permission to use {path}: run 'sudo usermod -aG video $USER' and log in again"
    if error.errno == errno.EBUSY:
        return f"{path} is in use: close the other program or channel that streams from it"
    if error.errno == errno.ENOTTY:
        return f"{path} is no video device: 'ls /dev/v4l/by-id' lists cameras"
    return f"{path} failed: {error.strerror}"
