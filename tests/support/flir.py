"""Radiometric JPEGs in every layout, and the published equations written out on their own."""

import math
import struct
import zlib

import numpy as np

E60 = {
    "emissivity": 0.95,
    "distance": 1.0,
    "reflected": 293.15,
    "air": 293.15,
    "lens": 293.15,
    "transmission": 1.0,
    "humidity": 0.5,
    "planck": (14985.93, 1398.1, 1.0),  # R1, B, F
    "offset": -6233,
    "r2": 0.011283217,
    "atmosphere": (0.006569, 0.01262, -0.002276, -0.00667, 1.9),
    "limits": (393.15, 253.15, 423.15, 233.15),
}
T540_ATMOSPHERE = (1.239e-8, 1.1095e-8, 0.00318, 0.0031802, 0.732)


def counts_of(celsius, **changes):
    """What the camera stores for surfaces at these temperatures."""
    p = E60 | changes
    (r1, b, f), (a1, a2, b1, b2, x) = p["planck"], p["atmosphere"]

    def signal(kelvin):
        return r1 / (p["r2"] * (np.exp(b / kelvin) - f)) - p["offset"]

    t, root = p["air"] - 273.15, math.sqrt(p["distance"])
    h = p["humidity"] * math.exp(1.5587 + 6.939e-2 * t - 2.7816e-4 * t**2 + 6.8455e-7 * t**3)
    tau = x * math.exp(-root * (a1 + b1 * h**0.5)) + (1 - x) * math.exp(-root * (a2 + b2 * h**0.5))
    e, w = p["emissivity"], p["transmission"]
    leaving = e * signal(np.asarray(celsius) + 273.15) + (1 - e) * signal(p["reflected"])
    total = w * (tau * leaving + (1 - tau) * signal(p["air"])) + (1 - w) * signal(p["lens"])
    return np.rint(total).clip(0, 0xFFFF).astype(np.uint16)


def warm_block(block=60.0):
    """24 rows of 32 pixels at about 25 °C, with a block at x 20 to 25 and y 8 to 13."""
    celsius = 25 + np.random.default_rng(0).normal(0, 0.05, (24, 32))
    celsius[8:14, 20:26] = block
    return celsius


def flir_jpeg(counts, *, header=">", records="<", png=False, segment=65_000, **changes):
    return wrap(fff(counts, header=header, records=records, png=png, **changes), segment)


def fff(counts, *, header=">", records="<", png=False, size=None, **changes):
    p = E60 | changes
    height, width = counts.shape
    stored = counts.astype(f"{records}u2")
    image = struct.pack(f"{records}3H26x", 2, *(size or (width, height)))
    image += _png(stored) if png else stored.tobytes()
    camera = bytearray(800)
    settings = ("emissivity", "distance", "reflected", "air", "lens", "transmission", "humidity")
    for at, layout, values in (
        (0, "H", [2]),
        (32, "6f4xf", [p[key] for key in settings]),
        (88, "3f", p["planck"]),
        (112, "5f", p["atmosphere"]),
        (144, "4f", p["limits"]),
        (212, "32s", [b"FLIR E60"]),
        (776, "if", [p["offset"], p["r2"]]),
    ):
        struct.pack_into(records + layout, camera, at, *values)
    entry = struct.Struct(f"{header}2H8x2I12x")
    return (
        struct.pack(f"{header}4s16x3I32x", b"FFF\0", 100, 64, 3)
        + entry.pack(0, 0, 0, 0)
        + entry.pack(0x20, 1, 160, len(camera))
        + entry.pack(1, 3 if png else 2 if records == "<" else 1, 960, len(image))
        + camera
        + image
    )


def segments(block, size):
    parts = [block[at : at + size] for at in range(0, len(block), size)]
    return [
        _segment(0xE1, b"FLIR\0\1" + bytes([index, len(parts) - 1]) + part)
        for index, part in enumerate(parts)
    ]


def wrap(block, size=65_000):
    return jpeg(segments(block, size))


def jpeg(parts):
    scan = _segment(0xDA, bytes(10)) + b"\x55" * 40
    return b"\xff\xd8" + _segment(0xE1, b"Exif\0\0") + b"".join(parts) + scan + b"\xff\xd9"


def _segment(marker, payload):
    return struct.pack(">2BH", 0xFF, marker, len(payload) + 2) + payload


def _png(stored):
    chunks = (
        b"IHDR" + struct.pack(">2I5B", *stored.shape[::-1], 16, 0, 0, 0, 0),
        b"IDAT" + zlib.compress(b"".join(b"\0" + row.tobytes() for row in stored)),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each))
        for each in chunks
    )
