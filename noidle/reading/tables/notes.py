"""Rows that people put between their jobs: notes and dividers.

A job whose duration was forgotten also has one cell, so only what no job is called counts here.
"""

import re
from collections.abc import Sequence

from ...errors import quoted

_QUOTED_ROWS = 10
_RULE = r"[-=*_~+.<>/–—─═]"
_DIVIDER = re.compile(rf"({_RULE}{{2}}|[—─═]).*({_RULE}{{2}}|[—─═])|{_RULE}{{3}}", re.DOTALL)
_LABELLED = re.compile(
    r"[(*\s]{0,4}((notes?|comments?|remarks?|reminder|hinweis|anmerkung|bemerkung|remarque|nota)"
    r"( ?:| - )|n\.?b\.?:|n\.b\. )|// ",
    re.IGNORECASE,
)
_OF_A_SENTENCE = re.compile(
    r"\b(is|are|was|were|has|have|must|should|will|please|do not|don.t|cannot|we|you)\b",
    re.IGNORECASE,
)


def is_marked(text: str) -> bool:
    """Whether a text calls itself a note."""
    return bool(_LABELLED.match(text))


def is_divider(text: str) -> bool:
    return bool(_DIVIDER.fullmatch(text))


def is_prose(text: str, usual_words: int) -> bool:
    """Whether a text is a sentence, and far longer than the `usual_words` of a job's name."""
    return len(text.split()) > max(4, 2 * usual_words) and bool(_OF_A_SENTENCE.search(text))


class Notes:
    """The rows that were left out as notes."""

    def __init__(self) -> None:
        self._first: list[str] = []
        self._count = 0

    def add(self, row: int, cells: Sequence[str]) -> None:
        self._count += 1
        if self._count <= _QUOTED_ROWS:
            text = quoted(" ".join(cells))
            self._first.append(f"Row {row}, {text}, was taken for a note and left out.")

    def warnings(self) -> list[str]:
        more = self._count - _QUOTED_ROWS
        return (
            [*self._first, f"Further notes were left out: {more:,}."] if more > 0 else self._first
        )
