"""From a path to bytes, within the limits, and from bytes to text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import IO

from evalclust._options import Reading
from evalclust.datasets._read.limits import MB, check_size
from evalclust.errors import InputError

ZIP_SIGNATURE = b"PK\x03\x04"

PACKERS = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open} | {
    b"BZh%d1AY" % level: bz2.open for level in range(1, 10)
}
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5", "cp850"]
_SAMPLE_BYTES = 4096


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Say in which file a problem lies, and turn the faults of damaged archives into messages."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except MemoryError:
        raise InputError(f"{file} does not fit into memory, or it is damaged.") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        reason = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"Cannot read {file}: {reason}.") from None


def as_path(path: object) -> Path:
    return Path(path if isinstance(path, PathLike) else str(path)).expanduser()


def name_of(path: Path) -> str:
    stem = (path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path).stem
    return os.fsencode(stem).decode(errors="replace")  # A file's name need not be valid UTF-8.


def existing_file(path: Path) -> Path:
    if path.is_dir():
        raise InputError("It is a folder. Name a file in it, or use dataset=suite for a benchmark suite.")
    if not path.exists():
        near = get_close_matches(path.name, [file.name for file in path.parent.glob("*")], n=1)
        hint = f" Did you mean {near[0]!r}?" if near else ""
        raise InputError(f"There is no such file in {path.parent.absolute()}.{hint}")
    return path


def read_bytes(path: Path | zipfile.Path, limits: Reading) -> bytes:
    """The content of a file, unpacked if it is gzip, bzip2 or xz."""
    with path.open("rb") as file:
        size = path.stat().st_size if isinstance(path, Path) else 0
        check_size(size, "max_file_mb", limits)
        content = file.read(size) if size else read_within(file, "max_file_mb", limits)
    for signature, unpack in PACKERS.items():
        if content.startswith(signature):
            with unpack(io.BytesIO(content)) as unpacked:  # type: ignore[operator]
                return read_within(unpacked, "max_unpacked_mb", limits)
    return content


def read_within(file: IO[bytes], limit: str, limits: Reading) -> bytes:
    """Stop at the limit: neither a pipe nor a packed file can be trusted to state its size."""
    content = io.BytesIO()
    while block := file.read(16 * MB):
        check_size(content.tell() + len(block), limit, limits)
        content.write(block)
    return content.getvalue()


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """As `decode`, with plain line ends. Most files are so already, and a long one is then not copied."""
    notes: list[str] = []
    if encoding or b"\x00" in content or content.endswith(b"\x1a") or not content.isascii():
        text, notes = decode(content, encoding)
        content = text.encode(errors="replace")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n")
    if b"\r" in content:  # Doubled by a second conversion, or from an old Mac.
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, notes


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding was a guess."""
    stated = encoding or marked_encoding(content)
    notes = []
    try:
        text = content.decode(stated or "utf-8")
    except (UnicodeError, LookupError) as error:
        if stated:
            raise InputError(f"It is not {stated} text ({error}). Set dataset.encoding=...") from None
        guess = guess_encoding(content)
        text = content.decode(guess, errors="replace")
        how = "with its stray bytes replaced" if guess == "utf-8" else f"as {guess}"
        notes.append(f"It is not valid UTF-8, and was read {how}; if names look wrong, set dataset.encoding.")
    text = text.rstrip("\x00\x1a")  # Padding, and the end-of-file mark of DOS.
    require_no_zero(text)
    return text.replace("\ufeff", ""), notes


def require_no_zero(text: str, lines_before: int = 0) -> None:
    if (position := text.find("\x00")) >= 0:
        line = lines_before + text.count("\n", 0, position) + 1
        raise InputError(
            f"Line {line:,} holds a zero byte. The file is damaged, or its format is not one that is read "
            "(save it as CSV), or it needs dataset.encoding=..."
        )


def marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16, every other byte of digits and delimiters is zero.
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def guess_encoding(content: bytes) -> str:
    """Numbers read alike in every code page, so a wrong guess can spoil only names and labels."""
    words = re.split(rb"[\s,;]+", content[: 20 * MB])
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))[:_SAMPLE_BYTES]
    damaged = sample.decode(errors="replace")
    if damaged.count("\ufffd") < sum(letter > "\x7f" for letter in damaged) / 2:
        return "utf-8"
    # A few accents among Latin letters tell the detector too little, and are most often Western.
    foreign, accents = sum(byte > 0x7F for byte in sample), sum(byte >= 0xA0 for byte in sample)
    if foreign < 4 or foreign / 2 < accents <= len(re.findall(b"[A-Za-z]", sample)):
        return "cp1252"
    from charset_normalizer import from_bytes  # Few files need it.

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
