"""Which colour a chart gives to each family."""

import numpy as np

from ..model.families import Families

# No red or amber, which mark late and critical jobs. The page has the same in colours.css.
_PALETTE = ("#3d7cc9", "#2a9d8f", "#8e63ce", "#a6c44a", "#6fcbe8", "#e59ad0", "#8a6b4a", "#2f7033")
OTHER = "#a3adb8"


class FamilyColours:
    """The families with the most jobs have a colour each, and the others share one.

    `keys` has each name with its colour, for a legend.
    """

    def __init__(self, families: Families) -> None:
        self.families, names = families, families.names
        counts = np.bincount(families.of_job + 1)[1:].tolist()
        used = (family for family, count in enumerate(counts) if count)
        ranked = sorted(used, key=lambda family: (-counts[family], names[family]))
        chosen = sorted(ranked[: len(_PALETTE)], key=lambda family: names[family])
        self._colours = dict(zip(chosen, _PALETTE, strict=False))
        self.keys = [(names[family], colour) for family, colour in self._colours.items()]
        if sum(counts[family] for family in chosen) < len(families.of_job):
            self.keys.append(("others", OTHER))

    def of_job(self, job: int) -> str:
        return self._colours.get(int(self.families.of_job[job]), OTHER)
