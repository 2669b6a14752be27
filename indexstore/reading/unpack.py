"""Tell a file's format by its first bytes, and take it out of gzip or zip within the limits."""

import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import IO, Literal

from indexstore.reading import limits
from indexstore.reading.cells import Unreadable

Format = Literal["text", "parquet", "xlsx", "xls"]

ARCHIVE_ERRORS = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)
TABLE_SUFFIXES = (".csv", ".tsv", ".psv", ".txt", ".dat", ".parquet", ".pq", ".xlsx", ".xlsm", ".xls")
_LAYERS = 3
_FOREIGN = {b"%PDF": "a PDF", b"\x89PNG": "a picture", b"BZh9": "bzip2", b"\xfd7zX": "xz", b"7z\xbc\xaf": "7-Zip"}
_IGNORED = re.compile(
    r"(?i)[.~].*|.*~|#.*#|__MACOSX|_SUCCESS|thumbs\.db|desktop\.ini|readme(\.\w+)?"
    r"|.*\.(tmp|temp|part|partial|filepart|crdownload|download|swp|lock|bak)|.*:Zone\.Identifier"
)


def is_ignored(path: PurePosixPath) -> bool:
    """Return whether a file is a lock, hidden or temporary one, or is in such a folder."""
    return any(_IGNORED.fullmatch(part) for part in path.parts)


@contextmanager
def unpacked(path: Path, member: str | None = None) -> Iterator[tuple[Format, IO[bytes]]]:
    """Yield the file's format and its content, which can be read again and again.

    `member` picks a file out of a zip.
    """
    with ExitStack() as stack:
        if path.exists() and not path.is_file():
            raise Unreadable("is not an ordinary file")
        content: IO[bytes] = stack.enter_context(path.open("rb"))
        if path.stat().st_size > limits.FILE_BYTES:
            raise Unreadable(f"is larger than the limit of {limits.size(limits.FILE_BYTES)}; split it")
        packed_bytes = path.stat().st_size
        for _ in range(_LAYERS):
            try:
                found = _format(content)
                if found is not None:
                    break
                content = _unpack(content, stack.enter_context(tempfile.TemporaryFile()), member, packed_bytes)
            except (*ARCHIVE_ERRORS, UnicodeDecodeError) as error:
                raise Unreadable(f"is a damaged or incomplete archive ({error})") from None
        else:
            raise Unreadable("is an archive inside archives; unpack it")
        content.seek(0)
        yield found, content


def check_packing(packed: int, unpacked: int, most: int = limits.FILE_BYTES) -> None:
    if unpacked > most:
        raise Unreadable(f"unpacks to more than the limit of {limits.size(most)}; split it")
    if unpacked > limits.PACKING_ALLOWANCE and unpacked > limits.PACKING_RATIO * packed:
        raise Unreadable(f"unpacks to more than the limit of {limits.PACKING_RATIO} times its size")


def _start(content: IO[bytes]) -> bytes:
    content.seek(0)
    start = content.read(4)
    content.seek(0)
    return start


def _format(content: IO[bytes]) -> Format | None:
    """None for an archive."""
    start = _start(content)
    if start in _FOREIGN:
        raise Unreadable(f"is {_FOREIGN[start]}, not CSV, Excel, Parquet, gzip or zip")
    if start.startswith(b"\x1f\x8b"):
        return None
    if start in (b"PK\x03\x04", b"PK\x05\x06"):
        with zipfile.ZipFile(content) as archive:
            names = {name.lower() for name in archive.namelist()}
        if len(names) > limits.ARCHIVE_MEMBERS:
            raise Unreadable(f"holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files")
        if names & {"xl/workbook.bin", "meta-inf/manifest.xml"}:
            raise Unreadable("is an .xlsb or .ods workbook; save it as .xlsx or CSV")
        return "xlsx" if "xl/workbook.xml" in names else None
    return "parquet" if start == b"PAR1" else "xls" if start == b"\xd0\xcf\x11\xe0" else "text"


def _unpack(content: IO[bytes], target: IO[bytes], member: str | None, packed_bytes: int) -> IO[bytes]:
    """The ratio is judged as the bytes come, so that a bomb is refused after the allowance whatever its size."""

    def copy(read: Callable[[int], bytes]) -> None:
        start = content.tell()
        while chunk := read(limits.MIB):
            check_packing(min(content.tell() - start, packed_bytes), target.tell() + len(chunk))
            target.write(chunk)

    if _start(content).startswith(b"\x1f\x8b"):
        with gzip.GzipFile(fileobj=content, mode="rb") as packed:
            copy(packed.read)
    else:
        with zipfile.ZipFile(content) as archive, open_member(archive, _choose(archive, member)) as entry:
            copy(entry.read)
    return target


def open_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.flag_bits & 1:
        raise Unreadable("is protected by a password; unpack it first")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others inflate without a bound
        raise Unreadable("is a zip that uses another method than Deflate; unpack it first")
    if entry.header_offset < 0:
        raise zipfile.BadZipFile("a file starts before the archive")
    return archive.open(entry)


def _choose(archive: zipfile.ZipFile, member: str | None) -> zipfile.ZipInfo:
    files = [
        entry
        for entry in archive.infolist()
        if entry.filename and not entry.is_dir() and not is_ignored(PurePosixPath(entry.filename))
    ]
    names = ", ".join(repr(entry.filename) for entry in files[:10]) or "nothing"
    if member is not None:
        patterns = (member.lower(), f"*/{member.lower()}")
        files = [entry for entry in files if any(fnmatchcase(entry.filename.lower(), each) for each in patterns)]
    elif len(files) > 1:
        files = [entry for entry in files if entry.filename.lower().removesuffix(".gz").endswith(TABLE_SUFFIXES)]
    if len(files) != 1:
        raise Unreadable(f"holds {names}; name one table with `member` in the file's mapping, or unpack the zip")
    return files[0]
