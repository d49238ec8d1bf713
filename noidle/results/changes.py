"""How a re-plan differs from the plan that it was made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ..model.scale import Time
from .schedule import Schedule


@dataclass(frozen=True)
class Move:
    """A job that starts at another time than in the earlier plan."""

    id: str
    old_start: Time
    start: Time


@dataclass(frozen=True)
class Changes:
    """How a re-plan differs from the earlier plan, by the ids of the jobs.

    Those that were `done` by `now`, and the one `in_progress`, are not in the new schedule. The
    `frozen` ones keep their starts. The last three lists hold only jobs that the earlier plan had.
    """

    now: Time | None
    done: list[str]
    in_progress: str | None
    frozen: list[str]
    added: list[str]
    removed: list[str]
    moved: list[Move]
    became_late: list[str]
    no_longer_late: list[str]


class EarlierPlan(Protocol):
    """What a result needs of the plan that its run was made from."""

    def changes(self, schedule: Schedule, most: int | None = None) -> Changes | None:
        """With at `most` so many entries in each list."""

    def sentences(self, schedule: Schedule) -> Sequence[str]: ...
