"""The few structs and requests of <linux/videodev2.h> and <linux/uvcvideo.h> that capture needs.

Native C types make the layouts right on 32-bit and 64-bit systems alike.
"""

from ctypes import (
    Structure,
    Union,
    c_char,
    c_int,
    c_long,
    c_uint8,
    c_uint16,
    c_uint32,
    c_ulong,
    c_void_p,
    sizeof,
)

CAPTURE = 1
MEMORY_MMAP = 1
CAP_VIDEO_CAPTURE = 0x1
CAP_STREAMING = 0x0400_0000
BUFFER_FLAG_ERROR = 0x40
Y16 = int.from_bytes(b"Y16 ", "little")
UVC_SET_CUR = 0x01
UVC_GET_CUR = 0x81


def _words(names: str) -> list[tuple[str, type[c_uint32]]]:
    return [(name, c_uint32) for name in names.split()]


class Capability(Structure):
    _fields_ = (
        ("driver", c_char * 16),
        ("card", c_char * 32),
        ("bus_info", c_char * 32),
        *_words("version capabilities device_caps"),
        ("reserved", c_uint32 * 3),
    )


class _Pixels(Structure):
    _fields_ = _words("width height pixelformat field bytesperline sizeimage")


class _AnyFormat(Union):
    # Another member of the kernel's union holds a pointer, which sets its alignment.
    _fields_ = (("pix", _Pixels), ("raw_data", c_uint8 * 200), ("pointer", c_void_p))


class Format(Structure):
    _fields_ = (("type", c_uint32), ("fmt", _AnyFormat))


class RequestBuffers(Structure):
    _fields_ = _words("count type memory capabilities flags")


class _Place(Union):
    _fields_ = (("offset", c_uint32), ("userptr", c_ulong))


class Buffer(Structure):
    # A 32-bit kernel keeps the request with this timestamp beside the one with 64-bit time.
    _fields_ = (
        *_words("index type bytesused flags field"),
        ("timestamp", c_long * 2),
        ("timecode", c_uint32 * 4),
        *_words("sequence memory"),
        ("m", _Place),
        *_words("length reserved2 request_fd"),
    )


class ControlQuery(Structure):
    _fields_ = (
        ("unit", c_uint8),
        ("selector", c_uint8),
        ("query", c_uint8),
        ("size", c_uint16),
        ("data", c_void_p),
    )


_WRITE, _READ = 1, 2


def _request(direction: int, group: str, number: int, size: int) -> int:
    return direction << 30 | size << 16 | ord(group) << 8 | number


VIDIOC_QUERYCAP = _request(_READ, "V", 0, sizeof(Capability))
VIDIOC_S_FMT = _request(_READ | _WRITE, "V", 5, sizeof(Format))
VIDIOC_REQBUFS = _request(_READ | _WRITE, "V", 8, sizeof(RequestBuffers))
VIDIOC_QUERYBUF = _request(_READ | _WRITE, "V", 9, sizeof(Buffer))
VIDIOC_QBUF = _request(_READ | _WRITE, "V", 15, sizeof(Buffer))
VIDIOC_DQBUF = _request(_READ | _WRITE, "V", 17, sizeof(Buffer))
VIDIOC_STREAMON = _request(_WRITE, "V", 18, sizeof(c_int))
UVCIOC_CTRL_QUERY = _request(_READ | _WRITE, "u", 0x21, sizeof(ControlQuery))
