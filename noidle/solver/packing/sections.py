"""The gaps as the knapsacks see them: in sections that do not affect each other.

A section is a run of gaps between two pins that cannot move. Where pins can move too far to try
each of their times, every gap is a section, with the greatest length that it can have.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..problem import Ints
from .gaps import Gaps

_MOST_CELLS_A_TABLE, _MOST_CELLS = 2_000_000, 30_000_000
_MOST_PAIRS_OF_TIMES = 3_000_000
_MOST_JOINED = 20_000
"""Of pins that move times kinds. Past this, whole sections as columns settle too slowly."""
_COARSEST_GRID = 20
"""A grid is at most a usual job's duration divided by this."""


class Sections(NamedTuple):
    """Equal sections are listed once. Section s has the gaps from `first[s]` to `first[s + 1]`.

    A gap has its `length` if it opens and closes as early as it can, and may do each so much later
    as its `opening` and `closing` say. It may take the kinds marked in its `offer`'s row of
    `offered`. They fill it exactly if the sections are `exact`. All times are on the grid.
    """

    duration: Ints
    offered: Ints
    first: Ints
    offer: Ints
    length: Ints
    opening: Ints
    closing: Ints
    exact: bool


class Layout(NamedTuple):
    """`places[s]` has the first gap of each section that section s stands for."""

    sections: Sections
    places: list[list[int]]
    grid: int
    width: int
    """Above the greatest length of a gap."""
    rigid: bool
    """Whether no pin can move, so that each section is one gap of just that length."""
    apart: bool
    """Whether each gap is a section with its greatest length, wherever the pins may be."""


def lay_out(gaps: Gaps) -> Layout | None:
    """The sections, unless their tables would be too large even on a grid."""
    opens_first, opens_last, closes_first, closes_last = gaps.ends
    duration, most = gaps.shapes.duration, gaps.shapes.most
    # A job that is too long for a gap may as well be offered to it, so more gaps share a table.
    offered = gaps.fits | (duration[:, None] > most)
    offers: dict[bytes, int] = {}
    offer = [offers.setdefault(column.tobytes(), len(offers)) for column in offered.T]
    cells = table_rows(gaps.shapes.copies) * (int(most.max()) + 1)
    grid = 1 + max(cells // _MOST_CELLS_A_TABLE, cells * len(offers) // _MOST_CELLS)
    if grid > max(1, duration.mean() / _COARSEST_GRID):
        return None

    length, opening = closes_first - opens_first, opens_last - opens_first
    closing = closes_last - closes_first
    if gaps.windows.allow_idle:
        length[-1] += closing[-1]
        opening[0] = closing[-1] = 0
    rigid = not (opening.any() or closing.any())
    pairs, joined = (opening + 1.0) @ (closing + 1.0), int(np.count_nonzero(opening))
    apart = grid > 1 or bool(pairs > _MOST_PAIRS_OF_TIMES) or joined * len(duration) > _MOST_JOINED
    if apart:
        length, opening, closing = most // grid, 0 * opening, 0 * closing
    rows = list(zip(offer, length.tolist(), opening.tolist(), closing.tolist(), strict=True))
    starts = [0, *(np.flatnonzero(opening[1:] == 0) + 1).tolist()]
    alike: dict[tuple[tuple[int, ...], ...], list[int]] = {}
    for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True):
        alike.setdefault(tuple(rows[start:stop]), []).append(start)
    keys = sorted(alike)
    first = np.cumsum([0, *map(len, keys)])
    columns = np.array([row for key in keys for row in key]).T.copy()
    table = ints(len(offers) * len(duration))
    table[:] = np.frombuffer(b"".join(offers), bool)
    exact = not (gaps.windows.allow_idle or apart)
    sections = Sections._make((duration // grid, table, first, *columns, exact))
    width = int(most.max()) // grid + 1
    return Layout(sections, [alike[key] for key in keys], grid, width, rigid, apart)


def table_rows(copies: Ints) -> int:
    """A kind's copies go into a knapsack in lots of 1, 2, 4 and so on, with a row for each lot."""
    return int(np.frexp(copies)[1].sum()) + 1
