"""Text as editors, spreadsheets and instruments save it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from edge.errors import InputError

MAX_BYTES = 500_000_000
_SAMPLE_BYTES = 65_536
_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Code pages told apart by how they write a degree sign or a micro sign before a unit.
_UNIT_SIGNS = (
    (re.compile(rb"\xb0 ?[CFK]|\xb5[AV]"), "cp1252"),
    (re.compile(rb"\x81\x8e|\x81\x8b[CF]|\x83\xca[AV]"), "cp932"),
    (re.compile(rb"\xa1\xe6|\xa1\xe3[CF]|\xa6\xcc[AV]"), "gb18030"),
    (re.compile(rb"\xf8[CF]\b|\b\xe6[AV]\b"), "cp850"),
    (re.compile(rb"\xa1[CF]\b"), "mac_roman"),
)
_CYRILLIC_WORD = re.compile(rb"[\xc0-\xff][\xe0-\xff]{3}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_OBEYED = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_TOML_SLIPS = (
    (r"^\s*(```|~~~)", "a Markdown fence: delete the lines of ```"),
    ("[“”„‘’«»]", 'typographic quotes: type straight ones (")'),
    (r"[^\S \t]|[\u200b-\u200d\u2060]", "a no-break or invisible space: type a plain one"),
    (r"[−–—]\d", "a dash for a minus sign: type -"),
    (r"=\s*[-+]?\d+,\d+\s*$", "a decimal comma: write a point"),
)


def read_bytes(path: Path) -> bytes:
    """The file's content, if it can be read and is within the size limit."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB")
        if path.is_char_device() or path.is_block_device():
            raise InputError(f"{path} is a device, not a file")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, with no byte-order mark and with every line ending in a line feed."""
    data = read_bytes(path)
    try:
        return decode(data, encoding)[0]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's tables. A syntax error names the file and the line."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        last_line = text.rstrip("\n").count("\n") + 1
        cause = str(error).replace("at end of document", f"at line {last_line}, the end")
        raise InputError(f"{path} is not valid TOML: {cause}{_toml_hint(path, cause)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is not valid TOML: a value is too deep or too long") from None


def _toml_hint(path: Path, cause: str) -> str:
    """What the line of a syntax error holds that an editor hides or a word processor put there."""
    text, encoding = decode(read_bytes(path))
    place = re.search(r"at line (\d+)", cause)
    line = "".join(text.split("\n")[int(place[1]) - 1 :][:1]) if place else ""
    if not line.isascii() and not encoding.startswith("utf"):
        return "; the file is not in UTF-8: save it as UTF-8"
    bare = re.sub(r""""[^"]*"|'[^']*'|#.*""", "", line)
    slip = next((hint for sign, hint in _TOML_SLIPS if re.search(sign, bare)), None)
    if not slip and re.search(r'"[^"]*\\', line):
        slip = "a backslash: put a path in single quotes"
    return f"; the line has {slip}" if slip else ""


def is_json(data: bytes) -> bool:
    """Whether the text opens an object, in any encoding."""
    return data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def printable(text: str) -> str:
    """With a mark in place of each character that a terminal would obey."""
    return _OBEYED.sub("\ufffd", text)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Text from bytes, and its encoding: the stated one, or else the one that the bytes show."""
    text, encoding = (_decode_as(data, encoding), encoding) if encoding else _decode_unknown(data)
    # A power cut leaves runs of NUL in a log; DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    sample = text[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(re.sub("\x00{16,}", "", sample))) > len(sample) // 100:
        raise InputError("this is a binary file, not text")
    if "\x00" in text:
        text = re.sub("\x00+", "\ufffd\n", text)  # the mark spoils the value that was cut short
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, encoding


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError:
        raise InputError(f"the text is not {encoding}; state another --encoding") from None
    except (LookupError, ValueError):
        raise InputError(f"--encoding {encoding} is unknown; try utf-8 or cp1252") from None


def _decode_unknown(data: bytes) -> tuple[str, str]:
    if wide := _wide_encoding(data):
        return data.decode(wide, errors="replace"), wide
    try:
        return data.decode("utf-8"), "utf-8"
    except UnicodeDecodeError:
        page = _code_page(data[:_SAMPLE_BYTES])
        return data.decode(page, errors="replace"), page


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:4096]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(sample: bytes) -> str:
    """The likeliest encoding of bytes that are not all UTF-8. Digits are the same in each."""
    as_utf8 = sample.decode("utf-8", errors="ignore")
    if sample.startswith(codecs.BOM_UTF8) or re.search("[°µ℃]", as_utf8):
        return "utf-8"  # with a few damaged bytes
    page = next((page for sign, page in _UNIT_SIGNS if sign.search(sample)), "cp1252")
    return "cp1251" if page == "cp1252" and _CYRILLIC_WORD.search(sample) else page
