"""Jobs that must fit whole into gaps: bin packing in three forms, and planted plans."""

import csv
import random
from dataclasses import dataclass
from itertools import accumulate

from .config import Config
from .plant_checker import Body


@dataclass(frozen=True)
class Bins:
    """Items of these sizes need `least` bins of this capacity."""

    name: str
    capacity: int
    sizes: list[int]
    least: int

    def end(self, bins: int) -> int:
        """The time for so many bins, with one unit between each two."""
        return bins * (self.capacity + 1) - 1

    def as_pins(self) -> Body:
        """With idle time, the optimum is the end of the least bins."""
        starts = [self.end(k) for k in range(1, self.least)]
        pins = [(start, 1, self.end(self.least) - start - 1) for start in starts]
        return _body([(0, size, 0) for size in self.sizes] + pins) | {"allow_idle": True}

    def as_shifts(self, shifts: int) -> Body:
        """Every job must end by the last of so many shifts."""
        rules = {"due": self.end(shifts), "hard_deadline": self.end(shifts)}
        jobs = [{"id": str(k), "duration": size, **rules} for k, size in enumerate(self.sizes)]
        closed = [[self.end(k), self.end(k) + 1] for k in range(1, shifts + 1)]
        return {"jobs": jobs, "machine": {"closed": closed}}

    def with_windows(self, seed: int) -> tuple[Body, int]:
        """The items in unequal gaps with as little room in all, and the optimum.

        Half of them have a release and a tail, each within a third of the time from a hidden place.
        """
        chance = random.Random(seed)
        sizes = chance.sample(self.sizes, len(self.sizes))
        room = [0] * self.least
        for _ in range(self.least * self.capacity - sum(sizes)):
            room[chance.randrange(self.least)] += 1
        end, time, pins, rows = self.end(self.least), 0, [], []
        for place, size in enumerate(sizes):
            if place * self.least // len(sizes) > len(pins):
                pins.append(time + room[len(pins)])
                time = pins[-1] + 1
            reach = chance.choice([0, end // 3])
            release, tail = (t - chance.randint(0, reach) for t in (time, end - time - size))
            rows.append((max(0, release), size, max(0, tail)) if reach else (0, size, 0))
            time += size
        rows += [(start, 1, end - start - 1) for start in pins]
        return _body(rows) | {"allow_idle": True}, end


def _body(rows: list[tuple[int, int, int]]) -> dict[str, object]:
    names = "id", "release", "duration", "tail"
    return {"jobs": [dict(zip(names, (str(k), *row), strict=True)) for k, row in enumerate(rows)]}


def bin_cases(config: Config) -> list[Bins]:
    """Each file is a count of items, the capacity, and the sizes."""
    if config.bins is None:
        shapes = config.size(
            [(20, 3), (40, 3), (80, 3), (160, 3), (20, 6), (60, 6)], smoke=[(3, 3)]
        )
        return [_cut_bins(*shape, waste, config.seed) for shape in shapes for waste in (0, 5)]
    cases = []
    with (config.bins / "expected.csv").open() as table:
        for row in csv.DictReader(table):
            path = config.bins / row["file"]
            _, capacity, *sizes = map(int, path.read_text().split())
            cases.append(Bins(path.stem, capacity, sizes, int(row["bins"])))
    return config.size(cases, smoke=sorted(cases, key=lambda case: len(case.sizes))[:1])


def _cut_bins(bins: int, items: int, waste: int, seed: int) -> Bins:
    """Bins of 1,000 that are full but for some waste, each cut into so many items."""
    chance, sizes = random.Random(seed), []
    for _ in range(bins):
        full = 1000 - chance.randint(0, waste)
        parts = [chance.uniform(1, 2) for _ in range(items)]
        cut = [int(full * part / sum(parts)) for part in parts[1:]]
        sizes += [*cut, full - sum(cut)]
    return Bins(f"cut-{bins}x{items}-waste{waste}", 1000, sizes, bins)


def planted_plan(jobs: int, seed: int) -> tuple[Body, int]:
    """Of jobs up to 1,000 long, 60% have windows within 100 of a hidden order; and its value."""
    chance = random.Random(seed)
    durations = [chance.randint(1, 1000) for _ in range(jobs)]
    total, rows = sum(durations), []
    for duration, end in zip(durations, accumulate(durations), strict=True):
        release, tail = (max(0, t - chance.randint(0, 100)) for t in (end - duration, total - end))
        rows.append((release, duration, tail) if chance.random() < 0.6 else (0, duration, 0))
    chance.shuffle(rows)
    return _body(rows), total
