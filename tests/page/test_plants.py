"""A plant's rules, runs with no plan, and re-plans."""

import json
import re

from playwright.sync_api import expect

from tests.support.instances import GAPPED, WEEK, undecided_plant

from .planner import TWO_JOBS


def test_a_table_with_hard_rules_is_shown_mapped_and_planned(planner):
    planner.upload("week.csv", WEEK.encode())
    planner.sees("7 jobs")
    expect(planner.cells("The first jobs", 5).last).to_have_text("Gears, big, Axles")
    planner.sees("If one is not meant so, choose “Leave out” above it.")
    planner.choose("Read Fixed start as", "Leave out")
    expect(planner.cells("The first jobs", 3).nth(6)).to_have_text("")
    planner.solve()
    for words in ("Hard deadline", "Predecessors", "Gears, big, Axles", "Until delivered"):
        planner.sees(words)
    for mark in ("tail", "due", "deadline"):
        assert planner.page.locator(f".gantt path.{mark}").get_attribute("d")


def test_the_machine_is_set_in_the_page_and_remembered(planner, service):
    page, rules = planner.page, planner.page.locator("#machine-rules")
    # The last job is beyond the ten that a preview shows, and its family is in the grid too.
    rows = [f"J{k},Brass,2027-05-10 06:00,2,2027-05-14 12:00" for k in range(10)]
    week = "\n".join(["Job,Alloy,Ready,Hours,Due", *rows, "Last,Tin,2027-05-10 06:00,1,"])
    planner.upload("week.csv", week.encode())
    page.get_by_text("Set its start, hours").click()
    page.get_by_label("Weekly hours").fill("9-5")
    planner.sees("Weekly hours: '9-5' may close in the afternoon")
    planner.button("Two shifts").click()
    planner.set_moment("Free from", "2027-05-10", "08:00")
    page.get_by_label("It is already running").check()
    page.get_by_label("A job may stop at a closing").check()
    planner.button("Add a stop").click()
    planner.set_moment("Stop from", "2027-05-11")
    page.get_by_label("Now set up for").fill("Tin")
    planner.paste_into("From Tin to Brass", "0\t1\n2\t0\n")
    expect(page.get_by_label("From Tin to Brass")).to_have_value("2")
    planner.paste_into("From Tin to Brass", "min\tTin\tBrass\nTin\t\t30\n")
    expect(page.get_by_label("From Tin to Brass")).to_have_value("0.5")
    page.get_by_text("More options").click()
    planner.choose("Among equally good plans", "The least changeover time")
    planner.solve()
    run = service.http.get(f"/v1/runs/{planner.run_id}?inputs=true").json()
    assert run["options"]["tie_break"] == "changeover"
    assert run["machine"] == {
        "available_from": "2027-05-10T08:00:00",
        "running": True,
        "hours": "Mon-Fri 06:00-22:00",
        "closed": [["2027-05-11T00:00:00", "2027-05-12T00:00:00"]],
        "resume": True,
        "family": "Tin",
        "changeover": "0:00",
        "changeovers": {"Brass": {"Tin": "1:00"}, "Tin": {"Brass": "0:30"}},
    }
    assert page.locator(".gantt path.closed").get_attribute("d").count("M") == 1

    planner.go_to("New plan")
    planner.upload("next.csv", week.replace("Hours", "Minutes").encode())
    planner.sees("Not carried over to these jobs: free from Mon 2027-05-10 08:00, already running")
    expect(page.get_by_label("From Brass to Tin")).to_have_value("1 hours")
    page.reload()
    planner.paste(TWO_JOBS)
    expect(rules).to_have_text("It is always free.")
    planner.upload("week.csv", week.encode())
    planner.sees("This browser remembered the machine.")
    expect(rules).to_have_text(re.compile("^Open Mon-Fri .* Tue 2027-05-11 .* 2 changeover times$"))
    planner.button("Clear the rules").click()
    planner.upload("next.csv", week.replace("Tin", "Lead").encode())
    expect(page.get_by_label("From Brass to Lead")).to_be_attached()
    expect(rules).to_have_text("It is always free.")


def test_a_json_file_brings_its_machine(planner):
    jobs = [{"duration": 8, "due": 30}, {"duration": 8, "due": 40, "after": ["1"]}]
    machine = {"available_from": 1, "closed": [[10, 20]]}
    planner.upload("shifts.json", json.dumps({"jobs": jobs, "machine": machine}).encode())
    planner.sees("Free from 1 · stopped from 10 to 20")
    planner.solve()
    planner.sees("pauses for 1 closing")
    for false_claim in ("without a pause", "Sets the start"):
        expect(planner.page.locator("#run")).not_to_contain_text(false_claim)


def test_changeovers_are_drawn_and_jobs_have_their_family_s_colour(planner):
    jobs = [
        {"duration": 3, "due": 5, "family": "<b>Tin</b>"},
        {"duration": 2, "due": 6, "family": "-1:30", "after": ["1"]},
    ]
    machine = {"family": "-1:30", "changeover": 2}
    planner.upload("alloys.json", json.dumps({"jobs": jobs, "machine": machine}).encode())
    planner.solve()
    expect(planner.figure("Changeovers take")).to_have_text("4")
    for column, text in ((2, "-1:30"), (3, "2"), (4, "7")):
        expect(planner.cells("The schedule", 1).nth(column)).to_have_text(text)
    expect(planner.page.locator(".gantt .legend .family-1")).to_have_text("<b>Tin</b>")
    for mark, count in (("changeover", 2), ("family-0", 1), ("family-1", 1), ("latest", 1)):
        assert (
            planner.page.locator(f".gantt g path.{mark}").first.get_attribute("d").count("M")
            == count
        )


def test_a_run_with_no_plan_shows_the_conflict_and_ways_out(planner, service):
    planner.open(run := service.solve(GAPPED))
    expect(planner.region("Why there is no plan")).to_contain_text("job 'B' must start at 20")
    expect(planner.region("The plan")).to_be_hidden()
    expect(planner.button("Refine")).to_be_hidden()
    planner.button("Compare with pauses").click()
    planner.sees("With pauses, there is a plan.")
    planner.go_to("Runs")
    planner.sees("No plan exists")

    planner.open(run)
    expect(planner.button("Plan with pauses")).to_be_visible()
    planner.button("Change B: Fixed start").click()
    planner.button("Make the new plan").click()
    planner.sees("This is the best possible plan.")


def test_day_two_is_planned_from_day_one(planner, service):
    def job(name, due):
        times = {"release": "2027-05-10 06:00", "due": f"2027-05-10 {due}:00"}
        return {"id": name, "duration": "1 h", "other": {"Customer": "Acme"}, **times}

    jobs = [job(name, 7 + hour) for hour, name in enumerate("ABCDEFG")]
    planner.open(old := service.solve({"jobs": jobs, "unit": "hours", "name": "Week"}))
    page, form = planner.page, planner.page.get_by_role("dialog")
    planner.rows("The schedule").nth(6).get_by_role("button", name="Edit").click()
    form.get_by_label("Leave it out").check()
    planner.set_moment("Plan again from", "2027-05-10", "07:30")
    expect(form).to_contain_text("1 job is done by then, and “B” is in progress.")
    planner.set_moment("Change nothing until", "2027-05-10", "08:30")
    form.get_by_label("Edit, pin or leave out a job").fill("F")
    page.keyboard.press("Enter")
    form.get_by_role("group", name="F", exact=True).get_by_text("Pin at its start").click()
    planner.button("Add a job").click()
    rush = form.get_by_role("group", name="New job")
    rush.get_by_label("Job name").fill("Rush")
    rush.get_by_label("Duration, in hours").fill("soon")
    rush.get_by_label("Due date: day").fill("2027-05-10")
    rush.get_by_label("Due date: time").fill("08:30")
    planner.button("Make the new plan").click()
    expect(form.get_by_role("alert")).to_contain_text("'soon'")
    rush.get_by_label("Duration, in hours").fill("1")
    deadline = rush.get_by_label("Hard deadline: day")
    deadline.fill("2027-05-09")
    planner.button("Make the new plan").click()
    # With no plan, the same form comes back, and the freeze and the pin with it.
    planner.button("Change Rush: Hard deadline").click()
    expect(deadline).to_have_value("2027-05-09")
    expect(deadline).to_be_focused()
    deadline.fill("")
    planner.button("Make the new plan").click()

    planner.sees("Planned again from Mon 2027-05-10 07:30, when “B” is in progress.")
    planner.sees("This is the best possible plan.")
    names = planner.rows("The schedule").locator("th")
    expect(names).to_have_text(["C", "Rush", "D", "F", "E"])
    moved = planner.rows("The old plan beside the new").filter(has_text="Now late")
    expect(moved.locator("td")).to_have_text(
        [
            "Mon 10 May 09:00",
            "Mon 10 May 10:00",
            "0",
            "+1",
            "Mon 10 May 10:00",
            "Mon 10 May 12:00",
            "0",
            "+2",
        ]
    )
    assert page.locator(".gantt path.former").get_attribute("d").count("M") == 2
    assert page.locator(".gantt path.fixed").get_attribute("d").count("M") == 2
    assert service.get({"id": planner.run_id})["parent_id"] == old["id"]
    expect(page.get_by_role("heading", level=1)).to_have_text("Week, from Mon 2027-05-10 07:30")

    # Nothing is ready when the job in progress ends.
    planner.button("Re-plan").click()
    expect(form).to_contain_text("The jobs that were frozen may move again")
    planner.set_moment("Plan again from", "2027-05-10", "11:30")
    form.get_by_label("Edit, pin or leave out a job").fill("E")
    page.keyboard.press("Enter")
    planner.set_moment("Earliest start", "2027-05-10", "15:00")
    planner.button("Make the new plan").click()
    planner.button("Let the machine stop first").click()
    expect(planner.figure("It stops at")).to_contain_text("16:00")
    expect(page.get_by_role("heading", level=1)).to_have_text("Week, from Mon 2027-05-10 11:30")


def test_a_job_that_spoils_the_plan_is_named_first(planner, service):
    jobs = [{"id": name, "duration": 2, "due": 8} for name in "ABC"]
    next_week = {"id": "Next", "release": 100, "duration": 2, "due": 110}
    run = service.solve({"jobs": [*jobs, next_week], "epsilon": 0})
    for offer, count in (("Plan without it", 3), ("Plan with pauses", 4)):
        planner.open(run)
        headline = planner.region("The result")
        expect(headline).to_have_text(re.compile("^“Next” holds up the whole plan."))
        expect(headline).not_to_contain_text("best possible plan")
        planner.button(offer).click()
        planner.sees("This is the best possible plan.")
        planner.sees("No job is late.")
        expect(planner.rows("The schedule")).to_have_count(count)


def test_a_search_that_has_found_no_plan_claims_no_proof(planner, service):
    planner.open(service.submit(undecided_plant()))
    planner.sees("None is known yet.")
    planner.button("Cancel the search").click()
    planner.sees("It found no plan, but there may be one.")
    planner.button("Refine").click()
    expect(planner.button("Start the new run")).to_be_visible()
