"""The runs of the soak, each with the optimum that this process proves for itself."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from random import Random
from typing import Any

import noidle
from noidle.generate import generate, generate_plant, with_alloys
from tests.faults.poisoned import poison
from tests.support.instances import body_of, chunked_plant, endless, value_of

from .plant_checker import checked_worth

Json = dict[str, Any]

POISONED_ONE_IN = 100
_OPTIONS = {"epsilon": 0, "time_limit": 86_400}


@dataclass(eq=False)
class Order:
    """A run to submit, and its latest poll. A poisoned one has no optimum.

    A re-plan has a `parent`. Its `body` and optimum follow from that run's schedule, by `revise`.
    """

    key: str
    kind: str
    body: Json
    optimum: int | None
    parent: "Order | None" = None
    revise: Callable[[Json, list[Json]], tuple[Json, Json]] | None = None
    run: Json | None = None
    verdict: str = "stuck"

    def request(self) -> tuple[str, Json] | None:
        """The path and the body. None for a re-plan whose parent has yet to end."""
        if self.parent is None:
            return "/v1/runs", self.body
        if self.parent.verdict == "stuck":
            return None
        assert self.revise is not None
        assert self.parent.run is not None
        revision, self.body = self.revise(self.parent.body, self.parent.run["schedule"])
        self.optimum = _optimum(self.body)
        return f"/v1/runs/{self.parent.run['id']}/replan", revision

    def value_of(self, schedule: list[Json]) -> int:
        """Raises unless the schedule keeps every rule."""
        if self.kind in ("plain", "poisoned"):
            return value_of(self.body, schedule)
        times = {entry["id"]: (entry["start"], entry["end"]) for entry in schedule}
        return checked_worth(self.body, times).objective


def orders(count: int, chance: Random) -> Iterator[Order]:
    """Of every ten, five are plain, three have a plant's rules or changeovers, and two re-plan."""
    made: list[Order] = []
    for number in range(count):
        key = f"soak-{number}"
        if number % POISONED_ONE_IN == POISONED_ONE_IN // 2:
            made.append(Order(key, "poisoned", poison(endless()), None))
        elif number % POISONED_ONE_IN == 1:
            made.append(Order(key, "plant", *_plant_in_chunks()))
        elif (place := number % 10) in _BODIES:
            kind, make = _BODIES[place]
            body = make(chance) | _OPTIONS
            made.append(Order(key, kind, body, _optimum(body)))
        elif place in _REVISIONS:
            back, revise = _REVISIONS[place]
            revising = partial(revise, chance.getrandbits(32))
            made.append(Order(key, "re-plan", {}, None, made[-back], revising))
        else:
            made.append(plain_order(key, chance, exhaustive=chance.random() < 0.6))
        yield made[-1]


def plain_order(key: str, chance: Random, *, exhaustive: bool) -> Order:
    """Most exhaustive ones need chunks. The others end in the opening."""
    seed = chance.getrandbits(32)
    if exhaustive:
        problem = generate("appointments", chance.randint(18, 20), pins=5, seed=seed)
    else:
        problem = generate(chance.choice(["random", "twins"]), chance.randint(8, 30), seed=seed)
    body = body_of(problem, exhaustive=exhaustive, **_OPTIONS)
    return Order(key, "plain", body, _optimum(body))


def _optimum(body: Json) -> int:
    jobs = [noidle.Job(**job) for job in body["jobs"]]
    machine = noidle.Machine(**body.get("machine", {}))
    alone = noidle.solve(jobs, machine=machine, epsilon=0, tie_break="none")
    assert alone.stop_reason == "optimal", body
    assert isinstance(alone.objective, int)
    return alone.objective


@cache
def _plant_in_chunks() -> tuple[Json, int]:
    body = chunked_plant() | _OPTIONS
    body["jobs"] = [job | {"id": str(number)} for number, job in enumerate(body["jobs"], 1)]
    return body, _optimum(body)


def _plant(family: str, chance: Random) -> Json:
    return generate_plant(family, chance.randint(10, 20), seed=chance.getrandbits(32))


def _with_changeovers(chance: Random) -> Json:
    return with_alloys(_plant("week", chance), 4, chance)


def _rush_order(seed: int, body: Json, _: list[Json]) -> tuple[Json, Json]:
    """A revision, and the request that it amounts to."""
    rush = Random(seed).choice(body["jobs"]) | {"id": "rush"}
    return {"add": [rush]}, body | {"jobs": [*body["jobs"], rush]}


def _overrun(seed: int, body: Json, schedule: list[Json]) -> tuple[Json, Json]:
    """Likewise: the job in progress takes longer, and the next must follow it at once."""
    place = Random(seed).randrange(len(schedule) // 2)
    current, left = schedule[place], {entry["id"] for entry in schedule[place + 1 :]}
    duration = current["end"] - current["start"] + 30
    revision = {"now": current["end"] - 1, "change": [{"id": current["id"], "duration": duration}]}
    machine = {"available_from": current["start"] + duration, "running": True}
    jobs = [job for job in body["jobs"] if job["id"] in left]
    return revision, body | {"jobs": jobs, "machine": machine}


# By an order's place among ten. A re-plan's parent is so many places before it.
_BODIES: dict[int, tuple[str, Callable[[Random], Json]]] = {
    1: ("plant", partial(_plant, "shifts")),
    2: ("plant", partial(_plant, "week")),
    3: ("changeovers", _with_changeovers),
}
_REVISIONS = {8: (6, _overrun), 9: (6, _rush_order)}
