"""A plant's rules on the command line."""

import json

import pytest

from tests.support.instances import GAPPED, WEEK, undecided_plant


@pytest.fixture
def saved(tmp_path):
    def save(body):
        path = tmp_path / "jobs"
        path.write_text(body if isinstance(body, str) else json.dumps(body), encoding="utf-8")
        return path

    return save


@pytest.fixture(params=["solve", "submit"])
def solve(request, noidle):
    if request.param == "solve":
        return lambda *words: noidle("solve", *words)
    url = request.getfixturevalue("service").url
    return lambda *words: noidle("submit", "--wait", "--url", url, *words)


def test_flags_override_the_machine_of_a_file(solve, saved):
    file = saved({"jobs": [{"duration": 10}], "machine": {"closed": [[0, 99]], "resume": True}})
    flags = ["--closed", "3..5", "--closed", "7..8", "--available-from", "1"]
    ran = solve(file, *flags, "--json")
    assert json.loads(ran.out)["schedule"] == [{"id": "1", "start": 1, "end": 14}]


def test_every_export_of_a_week_passes_the_check(solve, noidle, saved, tmp_path):
    rules = ["--hours", "Mon-Fri 06:00-22:00", "--resume", "--time-zone", "Europe/Berlin"]
    file, plans = saved(WEEK), [tmp_path / f"plan.{kind}" for kind in ("csv", "xlsx", "json")]
    ran = solve(file, *rules, *(f"--output={plan}" for plan in plans))
    assert (ran.code, "leave it out with the option --ignore" in ran.err) == (0, True)
    for plan in plans:
        assert "Its objective is -120 minutes." in noidle("check", file, plan, *rules).out


def test_no_plan_exits_with_1_and_says_why(solve, saved):
    ran = solve(saved(GAPPED), "--compare-idle")
    assert ran.code == 1
    for words in ("infeasible: ", "with idle    25, with 1 restart", "the option --allow-idle"):
        assert words in ran.out
    ran = solve(saved(GAPPED), "--json")
    assert (ran.code, json.loads(ran.out)["schedule"]) == (1, [])


def test_no_plan_in_time_exits_with_3_and_claims_no_proof(solve, saved):
    ran = solve(saved(undecided_plant()), "--time-limit", "0.05")
    assert (ran.code, "infeasible" in ran.out) == (3, False)
    assert "no schedule was found, though there may be one" in ran.out


def test_a_run_with_no_plan_is_listed(noidle, service):
    run = service.solve(GAPPED)
    lines = noidle("list", "--url", service.url).out.splitlines()
    line = next(line for line in lines if line.startswith(run["id"]))
    assert line.split()[-5:] == ["finished", "infeasible", "2", "-", "none"]


@pytest.mark.parametrize(
    ("family", "name"), [("week", "a.csv"), ("shifts", "a.json"), ("chains", "a.csv")]
)
def test_a_generated_plant_has_a_plan(noidle, tmp_path, family, name):
    assert noidle("generate", family, 12, "-o", tmp_path / name).code == 0
    result = json.loads(noidle("solve", tmp_path / name, "--json").out)
    assert (len(result["schedule"]), result["measure"]) == (12, "lateness")


def test_the_file_of_changeovers_is_never_overwritten(solve, saved, tmp_path):
    table, text = tmp_path / "table.csv", ",a,b\na,,1\nb,2,\n"
    table.write_text(text)
    ran = solve(saved("duration,family\n1,a\n"), "--changeovers", table, "-o", table)
    assert "it is the file with the changeovers" in ran.err
    assert table.read_text() == text


def test_changeovers_come_from_a_file_and_the_plan_checks(solve, noidle, saved, tmp_path):
    """From brass to steel is quick, so the machine stays with brass first: 180 + 20."""
    file = saved("id,duration,Metal\nA,90,steel\nB,60,brass\nC,30,steel\n")
    grid, plan = tmp_path / "grid.csv", tmp_path / "plan.csv"
    rules = ["--columns=family=Metal", "--family=brass", "--changeover=45", "--changeovers", grid]
    ran = solve(file, *rules)
    assert (ran.code, "cannot read" in ran.err) == (2, True)
    grid.write_text("from,to,time\nbrass,steel,20\n")
    assert solve(file, *rules, "--epsilon=0", "-o", plan).code == 0
    assert "Its objective is 200." in noidle("check", file, plan, *rules).out
