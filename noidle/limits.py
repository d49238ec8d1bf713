"""How large an input may be."""

from dataclasses import dataclass

from .errors import LimitError


@dataclass(frozen=True)
class Limits:
    """`digits` and `exponent` limit a number as written, `workbook_bytes` a workbook unpacked."""

    jobs: int = 1_000_000
    id_length: int = 200
    digits: int = 40
    exponent: int = 40
    json_depth: int = 16
    workbook_bytes: int = 256 * 2**20

    def check_jobs(self, count: int, field: str = "jobs") -> None:
        if count > self.jobs:
            raise LimitError(f"{field}: the limit is {self.jobs:,} jobs", field=field)


DEFAULT_LIMITS = Limits()
