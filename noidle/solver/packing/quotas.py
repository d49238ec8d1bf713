"""How many gaps can be unusually full, or unusually empty.

A full gap pushes the next pin towards the end of its window, so only so many can follow each other.
Without these limits a search in no order of gaps finds covers that no order can realise.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import kernel
from ..problem import Ints
from .gaps import Ends, Gaps

_EACH_WAY = 4


class Quotas(NamedTuple):
    """At most `limit` gaps have sign × work ≥ threshold."""

    sign: Ints
    threshold: Ints
    limit: Ints


@kernel
def _count_long_gaps(ends: Ends, spans: Ints, counts: Ints) -> None:
    """For each span, the most gaps that can be at least so long.

    Greedy is exact: a gap that is passed over only puts the next pin back to its first time.
    """
    opens_first, _, closes_first, closes_last = ends
    for i in range(len(spans)):
        late = 0
        for gap in range(len(opens_first)):
            closes = opens_first[gap] + late + spans[i]
            if closes <= closes_last[gap]:
                counts[i] += 1
                late = max(0, closes - closes_first[gap])
            else:
                late = 0


def find_quotas(gaps: Gaps, works: Ints) -> Quotas:
    """The few tightest quotas on fillings with these amounts of work."""
    opens_first, opens_last, closes_first, closes_last = gaps.ends
    negated = Ends(-opens_last, -opens_first, -closes_last, -closes_first)
    rows = []
    for sign, ends, idle in ((1, gaps.ends, 0), (-1, negated, gaps.idle)):
        thresholds = np.unique(sign * works)
        counts = ints(len(thresholds))
        _count_long_gaps(ends, thresholds - idle, counts)
        limits, first = np.unique(counts, return_index=True)
        for limit, threshold in zip(limits[:_EACH_WAY], thresholds[first], strict=False):
            if limit < len(opens_first):
                rows.append((sign, threshold, limit))
    return Quotas(*np.array(rows, np.int64).reshape(-1, 3).T.copy())
