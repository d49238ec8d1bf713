"""A run's life on the page: watched, cancelled, refined, downloaded, found again and deleted."""

import re

from playwright.sync_api import expect

from noidle.store import leases
from tests.support.claims import claim_oldest
from tests.support.harness import Cluster
from tests.support.instances import EXAMPLE, endless

from .planner import TWO_JOBS

AWAY = "The service does not answer"


def test_a_search_is_watched_cancelled_and_refined(planner, service):
    run = service.submit(endless())
    planner.open(run)
    search = planner.region("The search")
    expect(search).to_contain_text(re.compile(r"Chunks done[\d,]+ of [\d,]+Workers busy\d of 2"))
    expect(search).to_contain_text(re.compile(r"of 2Nodes a second[1-9]"))
    expect(search.get_by_role("img")).to_have_accessible_name(re.compile("The best plan went"))
    bar = search.get_by_role("progressbar", name="Estimated share of the search that is done")
    service.advance(run, 0.996)
    expect(bar).to_have_js_property("value", 0.996)
    expect(bar).to_have_attribute("aria-valuetext", "About 99% searched")

    planner.button("Cancel the search").click()
    planner.sees("The search was cancelled, and its best plan was kept.")
    planner.sees("About 99% searched")
    cancelled = service.get(run)
    expect(planner.figure("Last delivery")).to_have_text(str(cancelled["objective"]))

    planner.button("Refine").click()
    planner.page.get_by_role("spinbutton", name="Time limit").fill("0.2")
    planner.button("Start the new run").click()
    planner.sees("The time limit ended the search.")
    refined = service.get({"id": planner.run_id})
    assert (refined["parent_id"], refined["options"]["epsilon"]) == (run["id"], 0)


def test_a_schedule_is_fetched_and_drawn_only_when_it_improves(planner, service):
    run = service.submit(endless())
    fetches = []
    planner.page.on(
        "response",
        lambda answer: "inputs=true" in answer.url and fetches.append(answer),
    )
    planner.open(run)
    chart = planner.region("The plan").locator("svg")
    for _ in range(30):
        drawn, fetched = chart.element_handle(), len(fetches)
        for _ in range(3):
            planner.page.wait_for_event("response", lambda answer: "wait=" in answer.url)
        if len(fetches) == fetched and drawn.evaluate("(chart) => chart.isConnected"):
            break
    else:
        raise AssertionError("the chart never stood still")
    values = [answer.json()["objective"] for answer in fetches]
    assert values == sorted(set(values), reverse=True)


def test_a_run_is_found_reopened_and_deleted(planner, service):
    planner.paste(TWO_JOBS)
    planner.page.get_by_text("More options").click()
    planner.page.get_by_label("Name of the plan").fill("Week 12 & 13")
    planner.solve()
    address, run_id = planner.page.url, planner.run_id
    service.solve(EXAMPLE)
    planner.go_to("Runs")
    planner.page.get_by_label("Find by name").fill("week 12 &")
    expect(planner.rows("Runs")).to_have_count(1)
    planner.page.get_by_role("link", name="Week 12 & 13").click()
    expect(planner.page).to_have_url(address)

    planner.button("Delete").click()
    planner.button("Keep it").click()
    assert service.http.get(f"/v1/runs/{run_id}").status_code == 200
    planner.button("Delete").click()
    planner.button("Delete for good").click()
    planner.sees("matches")
    planner.page.goto(address)
    planner.sees("There is no such run")


def test_a_request_whose_answer_is_lost_makes_one_run(planner):
    made = []

    def lose_the_answer(route):
        made.append(route.fetch().json()["id"])
        route.abort()

    # Playwright cannot send a file on, so a request without one stands for all that make runs.
    planner.button("paper.txt").click()
    planner.page.get_by_text("More options").click()
    planner.choose("Algorithm", "Quick rule: Schrage")
    planner.submit()
    planner.sees("A quick rule made this plan.")
    planner.page.route(re.compile("/refine"), lose_the_answer, times=1)
    planner.button("Refine").click()
    planner.button("Start the new run").click()
    planner.sees("This is the best possible plan.")
    assert made == [planner.run_id]


def submit_for_a_worker(planner):
    """An exhaustive run never ends in its submit."""
    planner.page.get_by_text("More options").click()
    planner.page.get_by_label("Enumerate as the paper does").check()
    return planner.submit()


def test_a_service_with_keys_that_goes_away_and_comes_back(kernels, tmp_path, visit):
    key = "the-key-of-a-planner-0123456789abcdef"
    with Cluster(tmp_path, api_keys=key) as cluster:
        cluster.start_api()
        planner = visit(cluster.url)
        planner.button("paper.txt").click()
        for reason, typed in (("needs a key", "wrong"), ("refused this key", key)):
            expect(planner.page.get_by_role("dialog")).to_contain_text(reason)
            planner.page.get_by_role("textbox", name="Key").fill(typed)
            planner.page.keyboard.press("Enter")
        submit_for_a_worker(planner)
        planner.sees("No worker is alive")

        starts = {"CSV": b"id,start,end", "Excel": b"PK", "SVG chart": b"<"}
        for (label, start), kind in zip(starts.items(), ("csv", "xlsx", "svg"), strict=True):
            name, content = planner.download(label)
            assert (name, content[: len(start)]) == (f"paper-plan.{kind}", start)
        assert not any(key in url for url in planner.requests)

        cluster.api.kill()
        expect(planner.page.get_by_text(AWAY)).to_be_visible()
        cluster.start_worker(wait=False)
        cluster.run("noidle", "api", "--port", cluster.url.rpartition(":")[2])
        planner.sees("This is the best possible plan.")
        expect(planner.page.get_by_text(AWAY)).to_be_hidden()


def test_a_failed_run_keeps_its_plan_and_can_be_tried_again(kernels, tmp_path, visit):
    with Cluster(tmp_path, max_attempts=1) as cluster:
        cluster.start_api()
        planner = visit(cluster.url)
        planner.button("paper.txt").click()
        run = {"id": submit_for_a_worker(planner)}
        # A worker takes the run, and is never heard of again.
        assert claim_oldest(cluster.database, leases.Holder("lost", -1))
        planner.sees("The search failed: ")
        planner.sees("Its best plan was kept.")
        failed = cluster.get(run)
        expect(planner.figure("Last delivery")).to_have_text(str(failed["objective"]))
        assert planner.download("CSV")[1].startswith(b"id,start,end")
        expect(planner.button("Refine")).to_be_visible()
