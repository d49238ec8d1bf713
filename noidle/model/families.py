"""The jobs' families, each named once."""

from dataclasses import dataclass

from ..solver.problem import Ints


@dataclass(frozen=True, eq=False)
class Families:
    """`of_job` has each job's place in `names`, or -1 for a job without a family."""

    names: tuple[str, ...]
    of_job: Ints

    def take(self, jobs: Ints) -> list[str | None]:
        """The families of the jobs at these positions."""
        return [None if k < 0 else self.names[k] for k in self.of_job[jobs].tolist()]
