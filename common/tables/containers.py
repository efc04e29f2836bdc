"""Finds the tables inside a file: the file itself, or what a gzip, zip or workbook holds."""

import errno
import gzip
import zipfile
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from common.errors import Refusal
from common.files import scratch_folder
from common.outages import cause_of, is_disk_fault
from common.tables import limits

# Larger chunks cost more: the allocator hands their memory back to the system after each one.
CHUNK_BYTES = 256 << 10
Opener = Callable[[], AbstractContextManager[Any]]
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_ZIP_ENCRYPTED_FLAG = 1
_GZIP_SIGNATURE = b"\x1f\x8b"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
# Ends the `member` of a hidden sheet, so that a list of what was passed over says why.
HIDDEN_SHEET = " (a hidden sheet)"
DAMAGED_ARCHIVE = "the archive is damaged or truncated"
_OTHER_KINDS = {
    XLS_SIGNATURE: "a compressed workbook. Extract it first",
    b"%PDF": "a PDF, not a table",
    b"\x89PNG": "an image, not a table",
    b"\xff\xd8\xff": "an image, not a table",
    b"7z\xbc\xaf": "a 7-Zip archive. Compress it as zip or gzip",
    b"\xfd7zXZ": "an xz archive. Compress it as zip or gzip",
}


@dataclass(frozen=True)
class Source:
    """One table's bytes. `member` names it within its container, and is empty for a file of one table."""

    name: str
    member: str
    size: int
    chunks: Callable[[], Generator[bytes, None, None]]
    # The title, if it is a workbook's sheet.
    sheet: str = ""

    @property
    def hidden(self) -> bool:
        """A hidden sheet is listed last, so that it can be named. It has no bytes."""
        return self.member.endswith(HIDDEN_SHEET)


def sources_in(path: Path, name: str, *, max_bytes: int = limits.MAX_FILE_BYTES) -> list[Source]:
    if path.is_dir():
        raise Refusal(f"{name}: this is a folder, not a file.")
    if not path.is_file():
        raise Refusal(f"{name}: there is no such file.")
    size = path.stat().st_size
    if size > max_bytes:
        raise Refusal(f"{name}: the file is larger than the limit of {limits.in_words(max_bytes)}.")
    plausible_size = max(limits.ALWAYS_UNPACKED_BYTES, size * limits.MAX_PACKING_RATIO)
    unpacked_limit = min(2 * max_bytes, plausible_size)
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except PermissionError as error:
        raise Refusal(f"{name}: there is no permission to read it.") from error
    if start.startswith(_ZIP_SIGNATURES):
        with _refusing_damage(name):
            return _zip_sources(path, name, unpacked_limit)
    if start.startswith(XLS_SIGNATURE):
        # It is read into memory whole.
        if size > limits.MAX_XLS_BYTES:
            limit = limits.in_words(limits.MAX_XLS_BYTES)
            raise Refusal(f"{name}: an .xls file is limited to {limit}. Save it as .xlsx or .csv.")
        return _sheet_sources(path, name)
    if start.startswith(_GZIP_SIGNATURE):
        stated_size = _stated_gzip_size(path)
        _check_unpacked(name, stated_size, unpacked_limit)
        chunks = partial(_chunks, partial(gzip.open, path), name, unpacked_limit)
        return [Source(name, member="", size=stated_size, chunks=chunks)]
    chunks = partial(_chunks, partial(path.open, "rb"), name, max_bytes)
    return [Source(name, member="", size=size, chunks=chunks)]


def _stated_gzip_size(path: Path) -> int:
    """Gzip states its size modulo 4 GB, and a cut-off file ends in noise; so trust only a possible figure."""
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(max(size - 4, 0))
        stated = int.from_bytes(file.read(4), "little")
    deflate_best_ratio = 1032
    return stated if stated <= size * deflate_best_ratio else size


def _zip_sources(path: Path, name: str, limit: int) -> list[Source]:
    with zipfile.ZipFile(path) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if len(entries) > limits.MAX_MEMBERS:
        raise Refusal(f"{name}: it holds more than the limit of {limits.MAX_MEMBERS:,} files.")
    if any(entry.flag_bits & _ZIP_ENCRYPTED_FLAG for entry in entries):
        raise Refusal(f"{name}: it is protected by a password.")
    unpacked = sum(entry.file_size for entry in entries)
    if any(entry.filename == "xl/workbook.xml" for entry in entries):
        _check_unpacked(name, unpacked, min(limit, limits.MAX_SHEET_BYTES))
        return _sheet_sources(path, name)
    _check_unpacked(name, unpacked, limit)
    sources = []
    for entry in entries:
        if entry.filename.startswith("__MACOSX/") or PurePosixPath(entry.filename).name.startswith("."):
            continue
        label = f"{name} ({entry.filename})"
        chunks = partial(_member_chunks, path, entry, label, limit)
        sources.append(Source(label, member=entry.filename, size=entry.file_size, chunks=chunks))
    return sources


def _member_chunks(path: Path, entry: zipfile.ZipInfo, name: str, limit: int) -> Generator[bytes, None, None]:
    with _refusing_damage(name), zipfile.ZipFile(path) as archive:
        if not entry.filename.lower().endswith((".xlsx", ".xls", ".gz")):
            yield from _chunks(partial(archive.open, entry), name, limit)
            return
        with scratch_folder() as scratch:
            inner = Path(archive.extract(entry, scratch))
            tables = sources_in(inner, name)
            if len(tables) != 1 or tables[0].member:
                raise Refusal(
                    f"{name}: it does not hold exactly one table. Extract it and upload it by itself."
                )
            yield from tables[0].chunks()


def _sheet_sources(path: Path, name: str) -> list[Source]:
    from common.tables.workbooks import filled_sheets, sheet_as_csv

    hidden_by_title = filled_sheets(path, name)
    visible = [title for title, hidden in hidden_by_title.items() if not hidden]
    size = path.stat().st_size
    sources = []
    for title in visible:
        chunks = partial(sheet_as_csv, path, title, name)
        if len(visible) == 1:
            sources.append(Source(name, member="", size=size, chunks=chunks, sheet=title))
        else:
            sources.append(Source(f"{name} ({title})", member=title, size=size, chunks=chunks, sheet=title))
    for title, hidden in hidden_by_title.items():
        if hidden:
            member = title + HIDDEN_SHEET
            sources.append(Source(f"{name} ({title})", member, size=0, chunks=_no_chunks, sheet=title))
    return sources


def _no_chunks() -> Generator[bytes, None, None]:
    yield from ()


def _chunks(opener: Opener, name: str, limit: int) -> Generator[bytes, None, None]:
    stream: IO[bytes]
    with _refusing_damage(name), opener() as stream:
        total = 0
        while chunk := stream.read(CHUNK_BYTES):
            if not total:
                _check_kind(name, chunk)
            total += len(chunk)
            _check_unpacked(name, total, limit)
            yield chunk


def _check_kind(name: str, start: bytes) -> None:
    for signature, kind in _OTHER_KINDS.items():
        if start.startswith(signature):
            raise Refusal(f"{name}: this is {kind}.")


def _check_unpacked(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise Refusal(f"{name}: it unpacks to more than the limit of {limits.in_words(limit)} for its size.")


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except Refusal:
        raise
    except Exception as error:  # Each decompressor has errors of its own, and zipfile a dozen more.
        if is_disk_fault(error):
            raise
        cause = cause_of(error)
        if isinstance(error, UnicodeDecodeError):
            cause = "the name of a file in it is not UTF-8"
        elif isinstance(error, OSError) and error.errno == errno.EINVAL:
            cause = "bytes are missing"
        raise Refusal(f"{name}: {DAMAGED_ARCHIVE} ({cause}). Get a new copy.") from error
