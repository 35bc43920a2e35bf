"""FLIR's container: records in an FFF block, which a JPEG carries in its APP1 segments."""

import struct
from dataclasses import dataclass

from edge.errors import InputError

_SIGNATURE = b"FFF\0"
_APP1, _START_OF_SCAN, _END_OF_IMAGE = 0xE1, 0xDA, 0xD9
_WITHOUT_LENGTH = (0x01, *range(0xD0, 0xD9))
_HEADER_BYTES = _ENTRY_BYTES = 32
_CUT_OFF = "the JPEG is cut off before the end of its thermal data: copy it again"


@dataclass(frozen=True)
class Container:
    block: bytes
    whole: bool
    """False if the JPEG around the block lacks its end."""

    def record(self, kind: int, name: str) -> bytes:
        """The first record of this type."""
        order = self._order()
        start, count = struct.unpack_from(f"{order}2I", self.block, 0x18)
        directory = self._part(start, count * _ENTRY_BYTES, "directory")
        for found, offset, length in struct.iter_unpack(f"{order}H10x2I12x", directory):
            if found == kind and length:
                return self._part(offset, length, name)
        raise InputError(f"the FLIR data has no {name}, so it holds no temperatures")

    def _order(self) -> str:
        header = self._part(0, _HEADER_BYTES, "header")
        for order in "><":
            (version,) = struct.unpack_from(f"{order}I", header, 0x14)
            if header.startswith(_SIGNATURE) and 100 <= version < 200:
                return order
        raise InputError("the FLIR data is damaged, or of an unknown version")

    def _part(self, offset: int, length: int, name: str) -> bytes:
        if offset + length > len(self.block):
            raise InputError(f"the FLIR data is cut off or damaged: its {name} is incomplete")
        return self.block[offset : offset + length]


def open_container(data: bytes) -> Container:
    if not data.startswith(b"\xff\xd8"):
        raise InputError("not a JPEG" if data else "the file is empty")
    segments, whole = _flir_segments(data)
    if not segments:
        if not whole:
            raise InputError("the JPEG is cut off, and what is there has no radiometric data")
        raise InputError(
            "a plain JPEG with no FLIR radiometric data: use the camera's own file, "
            "since editors and messengers drop the temperatures"
        )
    # Each begins with FLIR, 0, 1, its own index and the last one.
    if missing := set(range(segments[0][7] + 1)) - {each[6] for each in segments}:
        gap = f"the thermal data is damaged: its segment {min(missing) + 1} is missing"
        raise InputError(gap if whole else _CUT_OFF)
    segments.sort(key=lambda each: each[6])
    return Container(b"".join(each[8:] for each in segments), whole)


def _flir_segments(data: bytes) -> tuple[list[bytes], bool]:
    """Those that are complete, and whether the JPEG is."""
    segments: list[bytes] = []
    at = 2
    while at + 2 <= len(data):
        marker = data[at + 1]
        if data[at] != 0xFF:
            raise InputError(f"the JPEG is cut off or damaged: byte {at} should begin a segment")
        if marker in (_START_OF_SCAN, _END_OF_IMAGE):
            return segments, data.find(b"\xff\xd9", at) >= 0
        if marker == 0xFF or marker in _WITHOUT_LENGTH:
            at += 1 if marker == 0xFF else 2
            continue
        end = at + 2 + int.from_bytes(data[at + 2 : at + 4], "big")
        if marker == _APP1 and data.startswith(b"FLIR\0", at + 4) and end >= at + 12:
            if end > len(data):
                raise InputError(_CUT_OFF)
            segments.append(data[at + 4 : end])
        at = end
    return segments, False
