"""The user's own columns, such as the customer. They play no part in the plan, but go with it."""

from collections.abc import Container, Mapping
from dataclasses import dataclass

from ..solver.problem import Ints
from .texts import Texts

EXPORT_MARK = " (other)"
"""In an export, it ends a heading that would otherwise be read back as a field."""


@dataclass(frozen=True, eq=False)
class OtherColumns:
    """A text for each job, under each heading. `like_fields` are those that need the mark."""

    columns: Mapping[str, Texts]
    like_fields: tuple[str, ...] = ()

    def take(self, jobs: Ints) -> list[dict[str, str]]:
        """For each job at these positions, its text under every heading. An empty cell is ""."""
        rows = zip(*(texts.take(jobs) for texts in self.columns.values()), strict=True)
        return [dict(zip(self.columns, row, strict=True)) for row in rows]

    def table(self, jobs: Ints, taken: Container[str]) -> dict[str, list[str]]:
        """The same as columns, to stand beside those with the `taken` headings, in lower case."""
        table: dict[str, list[str]] = {}
        for heading, texts in self.columns.items():
            name = heading
            while name.lower() in taken or name in self.like_fields or name in table:
                name += EXPORT_MARK
            table[name] = texts.take(jobs)
        return table

    def without(self, heading: str) -> "OtherColumns | None":
        rest = {name: texts for name, texts in self.columns.items() if name != heading}
        like_fields = tuple(name for name in self.like_fields if name != heading)
        return OtherColumns(rest, like_fields) if rest else None
