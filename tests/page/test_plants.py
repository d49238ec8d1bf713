"""Files with a plant's rules, and runs with no plan."""

import json

from playwright.sync_api import expect

from tests.support.instances import GAPPED, WEEK, undecided_plant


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
    for mark in ("tail", "due"):
        assert planner.page.locator(f".gantt path.{mark}").get_attribute("d")


def test_a_json_file_brings_its_machine(planner):
    jobs = [{"duration": 8, "due": 30}, {"duration": 8, "due": 40, "after": ["1"]}]
    machine = {"available_from": 1, "closed": [[10, 20]]}
    planner.upload("shifts.json", json.dumps({"jobs": jobs, "machine": machine}).encode())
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


def test_a_run_with_no_plan_says_why_and_offers_pauses(planner, service):
    planner.open(service.solve(GAPPED))
    expect(planner.region("Why there is no plan")).to_contain_text("job 'B' must start at 20")
    expect(planner.region("The plan")).to_be_hidden()
    expect(planner.button("Refine")).to_be_hidden()
    planner.button("Compare with pauses").click()
    planner.sees("With pauses, there is a plan.")
    planner.page.get_by_role("link", name="Runs", exact=True).click()
    planner.sees("No plan exists")


def test_a_search_that_has_found_no_plan_claims_no_proof(planner, service):
    planner.open(service.submit(undecided_plant()))
    planner.sees("None is known yet.")
    planner.button("Cancel the search").click()
    planner.sees("It found no plan, but there may be one.")
    planner.button("Refine").click()
    expect(planner.button("Start the new run")).to_be_visible()
