"""Reading JSON through a window.

`json.loads` needs twenty times the size of a text such as [[],[],...]. Here the standard parser
sees at most a window of the text at once, and long arrays come out in batches.
"""

import json
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, TextIO

from ...errors import InputError, LimitError
from ...options import Limits
from ..cells.values import NumberText

WINDOW = 2**18

_SPACE = re.compile(r"[ \t\r\n]*")
_NOT_BRACKETS = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|[^][{}"]+')
_LONG_DIGITS = 1000


def _whole(text: str) -> int | str:
    return int(text) if len(text) < _LONG_DIGITS else text


# Objects come as tuples of pairs, which shows repeated keys. Fractions stay text, and so exact.
_EXACT = json.JSONDecoder(object_pairs_hook=tuple, parse_float=NumberText, parse_constant=str)
_CAREFUL = json.JSONDecoder(
    object_pairs_hook=tuple, parse_float=NumberText, parse_constant=str, parse_int=_whole
)
_ORDINARY = json.JSONDecoder(parse_int=_whole)


class JsonStream:
    def __init__(self, source: TextIO, limits: Limits) -> None:
        self._source = source
        self._limits = limits
        self._text = ""
        self._at = 0
        self._dropped = 0
        self._line = 1
        self._ended = False
        self._depth = 0

    def peek(self) -> str:
        """The next character that is not white space, or "" at the end."""
        while True:
            self._fill()
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._ended or len(self._text) - self._at >= WINDOW:
                return self._text[self._at : self._at + 1]

    def keys(self) -> Iterator[str]:
        """The keys of the object that starts here. The caller reads each one's value."""
        for _ in self._members("{", "}"):
            if self.peek() != '"':
                raise self._invalid("expected a name in double quotes")
            key = self.value()
            self._take(":")
            yield key

    def batches(self) -> Iterator[list[Any]]:
        """The elements of the array that starts here. Objects are tuples of pairs."""
        singly_until = 0
        singles: list[Any] = []
        for _ in self._members("[", "]"):
            if self._dropped + self._at >= singly_until:
                if singles:
                    yield singles
                    singles = []
                if batch := self._many():
                    yield batch
                    continue
                singly_until = self._dropped + self._at + WINDOW
            singles.append(self.value(exact=True))
        if singles:
            yield singles

    def value(self, exact: bool = False) -> Any:
        """The value that starts here, which must fit the window."""
        self.peek()
        start = self._at
        try:
            value, self._at = (_CAREFUL if exact else _ORDINARY).raw_decode(self._text, start)
        except RecursionError:
            raise self._too_deep() from None
        except json.JSONDecodeError as error:
            self._check_depth(self._text[start : error.pos])
            cut_short = error.pos >= len(self._text) - 8 or error.msg.startswith("Unterminated")
            if cut_short and not self._ended:
                raise LimitError(
                    f"a value in line {self._line_at(start)} of the JSON is longer than the limit "
                    f"of {WINDOW:,} characters"
                ) from None
            self._at = error.pos
            raise self._invalid(error.msg.removesuffix(" at").lower()) from None
        if isinstance(value, list | tuple | dict):
            self._check_depth(self._text[start : self._at])
        return value

    def finish(self) -> None:
        if self.peek():
            raise self._invalid("there is more text after its end")

    def _many(self) -> list[Any] | None:
        """The elements up to a likely end of one. If that text parses, the guess was right."""
        closer = {"{": "},", "[": "],"}.get(self.peek(), ",")
        end = self._text.rfind(closer, self._at, self._at + WINDOW) + len(closer) - 1
        if end <= self._at:
            return None
        text = self._text[self._at : end]
        try:
            batch: list[Any] = _EXACT.decode(f"[{text}]")
        except (ValueError, RecursionError):
            return None
        self._check_depth(text, len(batch) if closer != "," else 0)
        self._at = end
        return batch

    def _members(self, opener: str, closer: str) -> Iterator[None]:
        self._take(opener)
        self._depth += 1
        if self.peek() != closer:
            yield
            while self.peek() == ",":
                self._at += 1
                yield
        self._take(closer, f"',' or '{closer}'")
        self._depth -= 1

    def _take(self, character: str, expected: str | None = None) -> None:
        if self.peek() != character:
            raise self._invalid(f"expected {expected or repr(character)}")
        self._at += 1

    def _fill(self) -> None:
        if not self._ended and len(self._text) - self._at < WINDOW:
            more = self._source.read(2 * WINDOW)
            self._ended = len(more) < 2 * WINDOW
            self._line = self._line_at(self._at)
            self._dropped += self._at
            self._text, self._at = self._text[self._at :] + more, 0

    def _check_depth(self, text: str, siblings: int = 1) -> None:
        room = self._limits.json_depth - self._depth
        if text.count("[") + text.count("{") - max(siblings - 1, 0) > room:
            steps = (1 if c in "[{" else -1 for c in _NOT_BRACKETS.sub("", text))
            if max(accumulate(steps), default=0) > room:
                raise self._too_deep()

    def _too_deep(self) -> LimitError:
        return LimitError(
            f"the JSON is nested deeper than the limit of {self._limits.json_depth} levels"
        )

    def _line_at(self, place: int) -> int:
        return self._line + self._text.count("\n", 0, place)

    def _invalid(self, reason: str) -> InputError:
        line, ahead = self._line_at(self._at), self._text[self._at : self._at + 20]
        near = f"before {ahead!r}" if ahead else "where the text ends"
        return InputError(f"invalid JSON in line {line}, {near}: {reason}", row=line)
