"""A file's bytes as lines of text, a block at a time."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlscore.errors import SqlscoreError
from sqlscore.files.checks import LONGEST_LINE, quoted
from sqlscore.files.options import option
from sqlscore.notes import note

_BLOCK = 1 << 20
_OTHER_CODE_PAGES = ["cp850", "cp1250", "cp1251", "cp1253", "cp1256", "gbk", "cp932", "cp949"]
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def is_gzip(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(2) == b"\x1f\x8b"


@contextmanager
def open_bytes(path: Path) -> Iterator[Any]:
    try:
        with gzip.open(path) if is_gzip(path) else path.open("rb") as stream:
            yield stream
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise SqlscoreError(
            f"{path} is a gzip file that is cut off or damaged ({error}). Copy or download it again."
        ) from error


def first_bytes(path: Path, count: int) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(count)


def find_encoding(path: Path, given: str | None) -> str:
    """The encoding that the file marks or the user gave; or else the one that all its bytes fit."""
    if given:
        return codecs.lookup(given).name
    start = first_bytes(path, 1 << 16)
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    for name, low, high in (("utf-16-le", start[::2], start[1::2]), ("utf-16-be", start[1::2], start[::2])):
        if high.count(0) > 0.8 * len(high) and not low.count(0):
            return name
    controls = len(re.findall(rb"[\0-\x08\x0e-\x19]", start))
    if start.startswith(b"%PDF") or (controls > 1 and controls > len(start) / 50):
        raise SqlscoreError(
            f"{path} is a binary file, and not a table. Save the data as CSV, xlsx or Parquet."
        )
    return "utf-8" if _is_utf8(path, is_json=start.lstrip().startswith(b"[{")) else _code_page(path)


def read_lines(path: Path, encoding: str) -> Generator[str, None, None]:
    """The lines with their endings, whichever those are."""
    with open_bytes(path) as stream, io.TextIOWrapper(stream, encoding, newline="") as text:
        try:
            line = text.readline(LONGEST_LINE).removeprefix("\ufeff")
            while line:
                if len(line) >= LONGEST_LINE - 1:
                    raise _too_long(path)
                yield line
                line = text.readline(LONGEST_LINE)
        except UnicodeError as error:
            raise SqlscoreError(
                f"{path} is not valid {encoding} text: it is damaged, or in another encoding. "
                f"Name that with {option('encoding')}."
            ) from error


def last_line(path: Path) -> str:
    """The last line of a UTF-8 file that is not blank, or as much of it as one block holds."""
    with open_bytes(path) as stream:
        stream.seek(0 if is_gzip(path) else max(0, path.stat().st_size - _BLOCK))
        end = b""
        while block := stream.read(_BLOCK):
            end = (end + block)[-_BLOCK:]
    end = end.rstrip(b"\r\n")
    return end[max(end.rfind(b"\n"), end.rfind(b"\r")) + 1 :].decode(errors="replace")


def _too_long(path: Path) -> SqlscoreError:
    return SqlscoreError(
        f"{path} has a line that reaches the limit of {LONGEST_LINE:,} characters. "
        "Check that it is a table, with one row on each line."
    )


def _is_utf8(path: Path, is_json: bool) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    unbroken = 0
    with open_bytes(path) as stream:
        try:
            while block := stream.read(_BLOCK):
                text = decoder.decode(block)
                unbroken = 0 if "\n" in text or "\r" in text else unbroken + len(text)
                if unbroken > LONGEST_LINE and not is_json:
                    raise _too_long(path)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return False
    return True


def _code_page(path: Path) -> str:
    """Windows-1252, if the text looks like it: accents come one or two at a time, among plain letters."""
    foreign: list[bytes] = []
    in_utf8 = 0
    first_number = 0
    for number, text in enumerate(read_lines(path, "latin-1"), 1):
        if text.isascii():
            continue
        line = text.encode("latin-1")
        if "\ufffd" not in line.decode(errors="replace"):
            in_utf8 += 1
        elif len(foreign) < 1000:
            foreign.append(line)
            first_number = first_number or number
    sample = b"".join(foreign)
    runs = re.findall(rb"[\x80-\xff]+", sample)
    word = re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]*", sample)[0].decode("cp1252", "replace")
    if in_utf8 > len(foreign) / 100:
        raise SqlscoreError(
            f"{path} mixes encodings: some lines are UTF-8, and line {first_number:,} is not, at "
            f"{quoted(word)}. Save it again as UTF-8, or name one encoding with {option('encoding')}."
        )
    in_long_runs = sum(len(run) for run in runs if len(run) > 3)
    if in_long_runs > sum(map(len, runs)) / 4 or re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        guess = from_bytes(sample, cp_isolation=_OTHER_CODE_PAGES).best()
        raise SqlscoreError(
            f"{path} is neither UTF-8 nor Windows-1252 (see line {first_number:,}). Name its encoding "
            f"with {option('encoding')}{f'; it may be {guess.encoding}' if guess else ''}."
        )
    note(
        f"{path.name} is not UTF-8, and is read as Windows-1252, as in {quoted(word)}. "
        f"If that is misspelt, give {option('encoding')}.",
        "encoding",
    )
    return "cp1252"
