"""The verifier never accepts a false bound, whatever a certificate says."""

import random
from collections import Counter
from itertools import permutations

import pytest

import noidle
from noidle.prover.certify import certify
from noidle.solver.problem import NEVER
from noidle.verifier import limits, steps
from noidle.verifier.limits import Rejected
from noidle.verifier.windows import windows_below
from tests.support.certificates import in_ticks, paper_optima, plant_optima, rejection

either_way = pytest.mark.parametrize("allow_idle", [False, True], ids=["no-idle", "idle"])
RULES = ["overload", "ends_by", "starts_from", "after", "before", "no_idle", "precedence"]
TWO_JOBS = [(0, 1, 10), (10, 1, 0)]


def mutated(proof, instance, chance):
    proof = [dict(step) for step in proof]
    for _ in range(chance.randint(0, 2)):
        step = chance.choice(proof)
        key = chance.choice(list(step))
        if key == "rule":
            step[key] = chance.choice(RULES)
        elif key in ("job", "first"):
            step[key] = chance.choice(instance.ids)
        elif isinstance(step[key], int):
            step[key] += chance.choice([-1, 1])
    shift = chance.choice([0, 1, 1])
    return [
        step | {"to": step["to"] + shift} if "to" in step else step
        for step in proof
        if chance.random() < 0.95
    ]


@either_way
def test_no_mutation_of_a_true_proof_proves_one_tick_more(kernels, allow_idle):
    chance, tried = random.Random(1), 0
    for instance, best in [*paper_optima(allow_idle), *plant_optima(allow_idle)]:
        if best != NEVER and (certificate := certify(instance, best, allow_idle)):
            for _ in range(8):
                proof, tried = mutated(certificate["steps"], instance, chance), tried + 1
                assert rejection(instance, in_ticks(instance, best + 1), allow_idle, proof), proof
    assert tried > 1000


def all_schedules(windows, pairs):
    """The starts of every schedule in whole numbers."""
    release, duration, deadline = (
        column.tolist() for column in (windows.release, windows.duration, windows.deadline)
    )

    def extend(order, starts, free):
        if not order:
            yield starts
            return
        job = order[0]
        for start in range(max(free, release[job]), deadline[job] - duration[job] + 1):
            if windows.allow_idle or not starts or start == free:
                yield from extend(order[1:], starts | {job: start}, start + duration[job])

    for order in permutations(range(len(release))):
        if all(order.index(first) < order.index(job) for first, job in pairs):
            yield from extend(order, {}, 0)


def keeps(case, starts):
    return all(
        case.release[job] <= start <= case.deadline[job] - case.duration[job]
        for job, start in starts.items()
    )


@either_way
def test_no_step_loses_a_schedule(allow_idle):
    chance, accepted = random.Random(2), Counter()
    for _ in range(60):
        jobs = []
        for _ in range(3):
            release, duration = chance.randint(0, 4), chance.randint(0, 3)
            deadline = release + duration + chance.randint(0, 3)
            jobs.append({"release": release, "duration": duration, "hard_deadline": deadline})
        instance = noidle.read([*jobs[:2], jobs[2] | {"after": ["1"]}])
        windows = windows_below(instance, None, allow_idle)
        schedules, rules = list(all_schedules(windows, [(0, 2)])), steps._Rules(instance, windows)
        for _ in range(150):
            step = {key: chance.randint(-1, 8) for key in ("from", "to", "time")}
            step |= {key: chance.choice("123") for key in ("job", "first")}
            try:
                cases = rules.apply(step | {"rule": (rule := chance.choice(RULES))}, windows)
            except Rejected:
                continue
            accepted[rule] += 1
            assert all(any(keeps(case, each) for case in cases) for each in schedules), (jobs, step)
    assert set(accepted) == set(RULES) - ({"no_idle"} if allow_idle else set())


@pytest.mark.parametrize(
    ("proof", "cause"),
    [
        ([], "it ends before every case is refuted"),
        ([7], "at step 1, it is not an object"),
        ([{"rule": ["overload"]}], "its rule is missing or unknown"),
        ([{"rule": "overload", "from": 0}], "'to' is missing"),
        ([{"rule": "overload", "from": True, "to": 9}], "not a whole number"),
        ([{"rule": "overload", "from": 0, "to": 10**30}], "too large"),
        ([{"rule": "overload", "from": 9, "to": 0}], "no job must run between 9 and 0"),
        ([{"rule": "overload", "from": 0, "to": 9}], "work of 1 does fit between 0 and 9"),
        ([{"rule": "ends_by", "job": "3", "time": 0}], "job '3' is not in the instance"),
        ([{"rule": "ends_by", "job": 1, "time": 0}], "no closed period begins at 1"),
        ([{"rule": "precedence", "first": "2", "job": "1"}], "need not follow"),
        ([{"rule": "weights", "pins": "1"}], "'pins' is missing or not a list"),
        ([{"rule": "weights", "pins": [], "jobs": ["1"], "weights": []}], "one weight for each"),
        ([{}] * (limits.MAX_STEPS + 1), "more than 100,000 steps"),
    ],
)
def test_a_malformed_certificate_is_rejected_with_its_cause(proof, cause):
    assert cause in rejection(noidle.read(TWO_JOBS), 20, False, proof)


def test_the_work_and_the_memory_of_checking_are_limited(monkeypatch):
    instance, split = noidle.read(TWO_JOBS), {"rule": "ends_by", "job": "1", "time": 5}
    monkeypatch.setattr(steps, "MAX_HELD", 20)
    assert rejection(instance, 20, False, [split] * 50) == (
        "at step 10, too many cases are open at once"
    )
    monkeypatch.setattr(limits, "MAX_CELLS", 5000)
    assert rejection(instance, 20, False, [split] * 50) == "at step 3, it is too large to check"
