"""From a file's bytes to text, without ever holding all of it as one string."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TextIO

from ...errors import InputError, LimitError
from ...lazy import lazy

BLOCK = 2**17

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256"]
_EAST_ASIAN = ["cp932", "gb18030", "cp949", "cp950"]
_EXCEL_ROWS = 2**20


@dataclass(frozen=True)
class Text:
    data: bytes
    encoding: str
    warnings: tuple[str, ...] = ()

    def open(self) -> TextIO:
        """Every kind of line end reads as a line feed."""
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding)

    @lazy
    def head(self) -> str:
        return self.open().read(BLOCK).lstrip("\ufeff")

    def blocks(self, lines_needed: int) -> Iterator[str]:
        """Whole lines, many at a time. A file may have a sheet's worth more than it could need."""
        source, lines = self.open(), 0
        while block := source.read(BLOCK):
            rest = source.readline(BLOCK)
            if len(rest) == BLOCK:
                row = lines + block.count("\n") + 1
                raise LimitError(f"line {row} is longer than {BLOCK:,} characters", row=row)
            block = (block if lines else block.lstrip("\ufeff")) + rest
            lines += block.count("\n")
            if lines > lines_needed + _EXCEL_ROWS:
                most = lines_needed + _EXCEL_ROWS
                raise LimitError(f"the file has more lines than the limit of {most:,}")
            yield block.rstrip("\x1a")  # the mark with which DOS ends a file


def decode(data: bytes, encoding: str | None) -> Text:
    """By the byte-order mark, the user's word, or else the look of the bytes."""
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    known = known or _unmarked_utf16(data[:4096])
    if known is None and b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(f"the file is not text: line {line} holds a NUL byte", row=line)
    line = _first_bad_line(data, known or "utf-8")
    if not line:
        return Text(data, known or "utf-8")
    if known is None and not _mostly_utf8(data[:BLOCK]):
        for guess in _guesses(data):
            if not _first_bad_line(data, guess):
                warning = (
                    f"The file is not UTF-8, and was read as {guess}. "
                    "If names look wrong, set the option encoding."
                )
                return Text(data, guess, (warning,))
    raise InputError(
        f"line {line} is not {(known or 'utf-8').removesuffix('-sig')} text: "
        "save the file as UTF-8, or set the option encoding",
        row=line,
        option="encoding",
    )


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(start: bytes) -> bool:
    """Then a bad byte is damage, and a code page would garble all the rest."""
    text = start.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return foreign > 0 and 2 * text.count("\ufffd") <= foreign and text.count("\ufffd") < 3


def _first_bad_line(data: bytes, encoding: str) -> int:
    """Counted from 1, or 0 if all of it decodes."""
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    for start in range(0, len(data), BLOCK):
        piece = data[start : start + BLOCK]
        try:
            line += decoder.decode(piece, start + BLOCK >= len(data)).count("\n")
        except UnicodeError as error:
            return line + piece.count(b"\n", 0, getattr(error, "start", 0))
    return 0


def _guesses(data: bytes) -> Iterator[str]:
    """Statistics cannot tell Latin code pages apart on a few names, so the commonest goes first."""
    words = re.findall(rb"[A-Za-z\x80-\xff]+", data[:BLOCK])
    sample = b" ".join(word for word in words if not word.isascii())
    if 2 * sum(byte > 127 for byte in sample) > len(sample) > 3:
        from charset_normalizer import from_bytes

        # These alphabets keep their small letters in the top eighth of the bytes.
        alphabetic = 5 * sum(byte >= 0xE0 for byte in sample) > 3 * sum(b > 127 for b in sample)
        pages = _ALPHABETS if alphabetic else _ALPHABETS + _EAST_ASIAN
        if best := from_bytes(data[:BLOCK].rsplit(b"\n", 1)[0], cp_isolation=pages).best():
            yield best.encoding
    yield from ("windows-1252", "windows-1250", "iso-8859-1")
