"""Columns that no field uses: a warning, or an error where one may be a field by another name."""

import re
from collections.abc import Mapping, Sequence

from ..errors import InputError, quoted
from ..limits import DEFAULT_LIMITS
from ..model import ColumnUse
from .cells import CellReader
from .dates import Dates
from .headings import is_harmless, is_ignored
from .names import listed, suggestion
from .numerals import Numerals
from .options import ReadOptions
from .values import EMPTY, BadCell, Undecided


def holds_time(cell: object) -> bool:
    """Whether a cell could be a release, a tail or a due date."""
    try:
        return CellReader(Numerals(DEFAULT_LIMITS), Dates()).read(cell, "due")[0] != EMPTY
    except BadCell as fault:
        return isinstance(fault, Undecided)


def review_unused(
    columns: Sequence[ColumnUse],
    samples: Mapping[int, Sequence[object]],
    options: ReadOptions,
    row: int | None = None,
) -> list[str]:
    """`samples` has the first filled cells of the unused columns, by their place."""
    used = {use.field for use in columns}
    lacking = [] if "release" in used else ["release"]
    lacking += [] if used & {"tail", "due"} else ["tail", "due"]
    ignored = []
    for place, use in enumerate(columns):
        cells = samples.get(place, ())
        if use.field or is_ignored(use.heading, place, options) or not (use.heading or cells):
            continue
        name = use.heading or str(place + 1)
        row_numbers = place == 0 and re.fullmatch(r"|#|Unnamed: 0", use.heading)
        harmless = row_numbers or is_harmless(use.heading)
        if lacking and not harmless and any(map(holds_time, cells)):
            raise InputError(
                f"the column {quoted(name)} is unknown, and may be the {' or '.join(lacking)}: "
                f"give its field with the option columns, as in {lacking[0]}={place + 1}, "
                f"or leave it out with the option ignore{suggestion(name, lacking)}",
                field=name,
                row=row,
                column=name,
                option="columns",
                choices=[use.heading for use in columns],
            )
        ignored.append(name)
    if not ignored:
        return []
    subject = "The columns {} were" if ignored[1:] else "The column {} was"
    return [f"{subject.format(listed(ignored))} ignored."]
