"""What kinds of cells a column holds, judged by its first ones."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from ...options import DEFAULT_LIMITS
from ..cells.numbers import NumberReader
from ..cells.reader import CellReader
from ..cells.times import DateReader, is_time_of_day
from ..cells.values import EMPTY, LOCAL, NUMBER, ZONED, BadCell

_SAMPLES = 100
_LONGEST_TIME = 50
_MONTH = (
    r"(jan|feb)(r?uary?)?|m[aä]r(ch|z)?|apr(il)?|ma[iy]|ju[nl][eiy]?|aug(ust)?"
    r"|(sept?|o[ck]t|nov|de[cz])((em|o)ber)?"
)
_LIKE_A_MOMENT = re.compile(
    rf"""\d:\d\d | \b\d[\d.]*\ ?([ap]\.?m?|uhr|o.?clock)\b | \d\ ?[年月日時时]
    | \b\d{{1,4}}(?P<mark>[-/.])\d\d?(?P=mark)\d{{2,4}}\b | (^|\ )\d\d?(/\d\d?|\.\d\d?\.)($|\ )
    | \d(st|nd|rd|th|\.)?[-/\ ]?(of\ )?({_MONTH})(\b|\d)
    | \b({_MONTH})\.?[-/\ ]?(\d\d?|20\d\d)(?!\d)
    | (early|mid|late|end\ of)[-\ ]({_MONTH})\b | ^\d\d?(st|nd|rd|th)$ | \d\ \w{{3,10}}\.?\ 20\d\d\b
    | \b(mon|tues|wednes|thurs|fri|satur|sun)day\b
    | ^(mon|tues?|wed|thu|thurs?|fri|sat|sun)\.?($|\ )
    | \b(today|tomorrow|tonight|noon|midday|midnight|morning|afternoon|evening|asap|eod|cob)\b
    | \b(day|week|wk|cw|kw)\ ?\d | \b(this|next)\ (week|month) | ^now$""",
    re.VERBOSE,
)
_CODE = re.compile(r"[^\W\d]+[-_]?\d+\w*|\d+[-_]?[^\W\d]+\d*")


class ColumnSample:
    """A column's cells as text, up to where it has shown enough different ones."""

    def __init__(self, cells: Iterable[object] = ()) -> None:
        self._texts: Counter[str] = Counter()
        self.add(cells)

    def add(self, cells: Iterable[object]) -> None:
        remaining = iter(cells)
        while len(self._texts) < _SAMPLES and (part := list(islice(remaining, _SAMPLES))):
            self._texts.update(str(cell).strip()[:200] for cell in part if cell is not None)
            del self._texts[""]

    def __bool__(self) -> bool:
        return bool(self._texts)

    def kinds(self) -> set[int]:
        """Among codes such as Pump7, one such as Sep28 is no date."""
        kinds = {text: _kind(text) for text in self._texts}
        seeming = [text for text, kind in kinds.items() if kind == LOCAL and _CODE.fullmatch(text)]
        codes = [text for text, kind in kinds.items() if kind == EMPTY and _CODE.fullmatch(text)]
        if len(seeming) <= len(codes):
            kinds |= dict.fromkeys(seeming, EMPTY)
        return set(kinds.values())

    def all_differ(self) -> bool:
        return set(self._texts.values()) == {1}


def _kind(text: str) -> int:
    """What a cell holds, or seems to hold if it cannot be read. Mere words are EMPTY.

    Whatever can only be a moment, and no length of time, is LOCAL.
    """
    reader = CellReader(NumberReader(DEFAULT_LIMITS), DateReader())
    try:
        kind = reader.read(text, "due")[0]
    except BadCell as fault:
        if len(text) <= _LONGEST_TIME and _LIKE_A_MOMENT.search(text.lower()):
            return LOCAL
        return {"decimal": NUMBER, "date_order": LOCAL}.get(fault.option or "", EMPTY)
    return LOCAL if kind == ZONED or is_time_of_day(text.lower()) else kind
