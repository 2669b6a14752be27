"""Find a text file's encoding, and read it as UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

from indexstore.reading import limits
from indexstore.reading.cells import Unreadable

CHUNK_BYTES = 8 * limits.MIB

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1251", "cp1250", "gbk", "cp932", "cp949", "cp950", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
# What Western text does not do in Windows-1252, and other code pages do when read as it: an unused or rare byte, a
# long run of accents, a word of accents alone, or a symbol inside a word.
_NOT_WESTERN = re.compile(
    rb"[\x81\x83\x88\x8d\x8f\x90\x98\x9d\xa4\xa6\xa8\xac\xaf\xb8]|[\x80-\x9f\xa1-\xff]{4}"
    rb"|(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{2,3}(?![A-Za-z\xc0-\xff])"
    rb"|[A-Za-z\xc0-\xff][\xa1-\xa3\xa5\xb1\xb3\xb6\xb9\xbc-\xbf][A-Za-z\xc0-\xff]|[\xb3\xb9][a-z]{3}|\xa3[\xf3ou][a-z]"
)


def find_encoding(content: IO[bytes], stated: str | None = None, remedy: str = "") -> str:
    """Return a text file's encoding.

    A byte-order mark decides, then `stated`, then UTF-16 by its zeros, UTF-8, and Windows-1252 if it looks right.
    """
    content.seek(0)
    start = content.read(512)
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if stated:
        return stated
    for zeros, others, name in ((start[1::2], start[::2], "utf-16-le"), (start[::2], start[1::2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and others.count(0) < 0.1 * len(others):
            return name
    try:
        for _ in utf8_chunks(content, "utf-8"):
            pass
    except _Undecodable as error:
        _require_western(content, error.row, remedy)
        return "cp1252"
    return "utf-8"


class _Undecodable(Unreadable):
    pass


def _require_western(content: IO[bytes], row: int | None, remedy: str) -> None:
    content.seek(0)
    while chunk := content.read(CHUNK_BYTES):
        if chunk.isascii():
            continue
        if chunk.count(0) > len(chunk) // 1000 + 8:
            raise Unreadable("is not text, an Excel workbook or Parquet")
        lines = b"\n".join(line for line in chunk.splitlines() if not line.isascii())
        if _has_utf8_line(lines):
            raise Unreadable("is UTF-8, but this row has a byte from another encoding; retype that character", row)
        if _NOT_WESTERN.search(lines):
            raise Unreadable(f"is neither UTF-8 nor Western European{_likely(lines)}; save it as UTF-8{remedy}", row)


def _has_utf8_line(lines: bytes) -> bool:
    """Whether some whole line is UTF-8 beyond ASCII, which text in a code page hardly ever is."""
    return any(
        _UTF8_LETTER.search(line) and line.decode("utf-8", "ignore").encode() == line for line in lines.split(b"\n")
    )


def _likely(sample: bytes) -> str:
    """How the first such word reads in the likeliest code pages, for the user to pick."""
    from charset_normalizer import from_bytes

    sample = sample[:50_000].rpartition(b"\n")[0] if len(sample) > 50_000 else sample
    ranked = [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    readings = []
    for page in dict.fromkeys((*ranked, *_CODE_PAGES)):
        with suppress(UnicodeError):
            if word := re.search(r"[A-Za-z]{0,8}[^\0-\x7f][^\0-@|]{0,11}", sample.decode(page)):
                readings.append(f"{word[0]!r} in {page}")
    return f" (it reads {', '.join(readings[:4])})" if readings else ""


def utf8_chunks(content: IO[bytes], encoding: str) -> Iterator[bytes]:
    """Yield the text in pieces of whole lines, each line ending in a line feed. Several readers may share `content`."""
    decoder = codecs.getincrementaldecoder(encoding)()
    position, row, rest = 0, 1, b""
    while True:
        content.seek(position)
        raw = content.read(CHUNK_BYTES if position else min(CHUNK_BYTES, 2**16))
        try:
            plain = encoding == "utf-8" and raw.isascii() and not decoder.getstate()[0]
            text = rest + (raw if plain else decoder.decode(raw, final=not raw).encode())
        except UnicodeError as error:
            before = raw[: getattr(error, "start", 0)].decode(encoding, "ignore").encode(errors="ignore")
            raise _Undecodable(f"is not valid {encoding} text", row + _line_feeds(rest + before).count(b"\n")) from None
        if not position:
            text = text.removeprefix(codecs.BOM_UTF8)
        position += len(raw)
        held = b"\r" if raw and text.endswith(b"\r") else b""  # its line feed may open the next piece
        text = _line_feeds(text.removesuffix(held))
        if not raw and text and not text.endswith(b"\n"):
            text += b"\n"
        end = text.rfind(b"\n") + 1
        lines, rest = text[:end], text[end:] + held
        if len(rest) > limits.LINE_BYTES or lines.find(b"\n") > limits.LINE_BYTES:
            raise Unreadable(f"has a line longer than the limit of {limits.size(limits.LINE_BYTES)}", row)
        if lines:
            yield lines
            row += lines.count(b"\n")
        if not raw:
            return


def _line_feeds(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
