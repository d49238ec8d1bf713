"""What the page says of a run."""

import re

from playwright.sync_api import expect

from noidle.generate import generate
from tests.support.instances import EXAMPLE, body_of

SCHEDULE = "The schedule"
PRICE = "The price of never pausing"


def test_an_answer_explains_itself_and_prices_never_pausing(planner, visit):
    planner.button("two-jobs.json").click()
    planner.solve()
    expect(planner.figure("Start the machine at")).to_have_text("9")
    expect(planner.figure("It stops at")).to_have_text("11")
    expect(planner.figure("No plan can beat")).to_have_text("20")
    expect(planner.rows(SCHEDULE)).to_contain_text(["Sets the result", "Sets the start"])
    planner.sees("job 'B' is released at 10")

    for user in (planner, visit(planner.page.url)):
        user.button("Compare with pauses").click()
        user.sees("Never pausing costs 9. Both plans are proven best.")
        user.sees("1 restart, with 9 idle")
    planner.page.reload()
    expect(planner.region("The plan")).to_contain_text("With pauses")
    link = "Open the plan with pauses"
    assert len({u.page.get_by_text(link).get_attribute("href") for u in (planner, user)}) == 1


def test_the_options_reach_the_service_and_my_order_is_valued(planner, service):
    planner.paste("Job,Duration,Due\nslow,5,9\nurgent,1,0.5\n")
    planner.page.get_by_label("Your own margin, in percent").fill("0.7")
    planner.page.get_by_text("More options").click()
    planner.page.get_by_label("my current order").check()
    planner.page.get_by_role("spinbutton", name="Time limit").fill("30")
    planner.solve()
    expect(planner.figure("Your current order")).to_have_text("5.5")
    options = service.get({"id": planner.run_id})["options"]
    assert (options["epsilon"], options["time_limit"]) == (0.007, 30)

    planner.page.get_by_label("Late only").check()
    expect(planner.rows(SCHEDULE)).to_have_text([re.compile(r"urgent.*\+0\.5")])


def test_a_users_text_stays_text(planner):
    ids = ["<b>Shafts</b>", "<img src=x onerror=alert(1)>", '"end": 5', "007", "-5T", "__proto__"]
    rows = "".join(
        f'"{name.replace(chr(34), chr(34) * 2)}",1,{9 - k}\n' for k, name in enumerate(ids)
    )
    planner.upload("<i>week.csv", f"Job,Duration,Tail\n{rows}".encode())
    expect(planner.rows("The first jobs").locator("td:first-child")).to_have_text(ids)
    planner.solve()
    expect(planner.rows(SCHEDULE).locator("th")).to_have_text(ids)
    expect(planner.page.get_by_role("heading", level=1)).to_have_text("<i>week.csv")
    expect(planner.region("The plan").locator("svg")).to_contain_text(ids[0])
    expect(planner.page.locator("main img, main i")).to_have_count(0)


def test_numbers_keep_every_digit(planner):
    planner.paste(f"Job,Release,Duration,Tail\nA,{2**53 + 1},1,10\nB,{2**53 + 11},1,0\n")
    planner.solve()
    expect(planner.figure("Last delivery")).to_have_text(str(2**53 + 21))
    expect(planner.cells(SCHEDULE, 0).nth(4)).to_have_text(str(2**53 + 1))
    expect(planner.region("The plan").locator("svg")).to_contain_text(str(2**53 + 8))
    planner.button("Compare with pauses").click()
    planner.sees("Never pausing costs 9.")


def test_times_are_subtracted_and_marked_exactly(planner):
    def call(module, name, *arguments):
        script = "async ([module, name, values]) => (await import(module))[name](...values)"
        return planner.page.evaluate(script, [f"/static/{module}.js", name, arguments])

    for later, earlier, unit, text in [
        ("0.3", "0.1", None, "0.2"),
        ("1.000000000000000001", "-1e-18", None, "1.000000000000000002"),
        ("1e+3", "1000.5", None, "-0.5"),
        ("26:15", "-0:30", "hours", "26.75"),
        ("2027-03-28T03:30:00+02:00", "2027-03-28T01:30:00+01:00", "minutes", "60"),
        ("2027-01-01T00:00:00.25", "2026-12-31T23:59:59", "seconds", "1.25"),
    ]:
        assert call("shared/times", "difference", later, earlier, unit) == {
            "text": text,
            "unit": unit,
        }
    assert call("shared/times", "difference", "0:20", "0:00", "hours") == {
        "text": "1200",
        "unit": "seconds",
    }
    for origin, span, labels in [
        ("0.05", 0.3, ["0.1", "0.2", "0.3"]),
        ("-25", 40, ["−20", "−10", "0", "10"]),
        ("23:10", 3 * 3600, ["24:00", "25:00", "26:00"]),
        ("2027-03-15T22:10:00+05:30", 3 * 3600, ["23:00", "00:00", "01:00"]),
    ]:
        assert [mark["label"] for mark in call("chart/axis", "marks", origin, 0, span, 4)] == labels


def test_the_chart_of_10_000_jobs_zooms_and_finds_a_job(planner, service):
    run = service.solve(body_of(generate("random", 10_000)))
    planner.open(run)
    chart = planner.region("The plan")
    expect(chart).to_contain_text("Jobs 1–10,000 of 10,000")
    assert planner.page.locator("*").count() < 2500
    planner.button("Zoom in").click()
    expect(chart).to_contain_text("Jobs 2,501–7,500 of 10,000")
    canvas = chart.get_by_role("application")
    canvas.dblclick()
    expect(chart.get_by_role("slider")).to_have_attribute("max", "8750")
    planner.page.keyboard.down("Control")
    planner.page.mouse.wheel(0, -100)
    planner.page.keyboard.up("Control")
    expect(chart.get_by_role("slider")).to_have_attribute("max", "9000")
    before = int(chart.get_by_role("slider").input_value())
    canvas.drag_to(canvas, target_position={"x": 300, "y": 100})
    assert int(chart.get_by_role("slider").input_value()) > before

    job = next(entry for entry in run["schedule"] if entry["id"] == "4321")
    planner.page.get_by_label("Find a job").fill("4321")
    planner.region(SCHEDULE).get_by_role("button", name="4321").click()
    expect(chart).to_contain_text(f"4321: {job['start']} to {job['end']}")
    expect(chart.locator("svg").get_by_text("4321", exact=True)).to_be_visible()
    planner.page.keyboard.press("End")
    expect(planner.page.locator("#announcer")).to_contain_text(f"{run['schedule'][-1]['id']}: ")


def test_a_plan_is_made_by_keyboard_alone(planner):
    def tab_to(control):
        expect(control).to_be_visible()
        for _ in range(40):
            planner.page.keyboard.press("Tab")
            if control.evaluate("(element) => element === document.activeElement"):
                return
        raise AssertionError(f"Tab never reaches {control}")

    for name in ("bakery.csv", "Make the plan", "Compare with pauses"):
        tab_to(planner.button(name))
        planner.page.keyboard.press("Enter")
    planner.sees("Both plans are proven best.")
    expect(planner.page.locator("#announcer")).to_contain_text("best possible plan")
    expect(planner.page.get_by_role("heading", name=PRICE)).to_be_focused()


def test_no_view_is_wider_than_a_phone(service, visit):
    phone = visit(service.url, viewport={"width": 340, "height": 700}, is_mobile=True)

    def width():
        return phone.page.evaluate("document.documentElement.scrollWidth")

    row = f"{'A' * 120},2027-05-12 06:00,2,2027-05-12 07:00,{'C' * 80}"
    phone.upload("x" * 80 + ".csv", f"Job,Ready,Hours,Due,Colour\n{row}\n".encode())
    phone.page.get_by_text("Set its start, hours").click()
    phone.button("Add a stop").click()
    assert width() == 340
    phone.solve()
    assert width() == 340
    for kind, text in (("due", "Wed 12 May 07:00"), ("overdue", "+1")):
        cell = phone.rows(SCHEDULE).locator(f"td.{kind}")
        expect(cell).to_have_text(text)
        assert 0 < (box := cell.bounding_box())["x"] < 340 - box["width"]
    assert "Late by" in cell.evaluate("(cell) => getComputedStyle(cell, '::before').content")
    phone.go_to("Runs")
    phone.sees("x" * 80)
    assert width() == 340


def test_other_columns_are_shown_and_found_and_every_job_is_printed(planner):
    rows = "".join(f"J{k},1,{k + 1},<i>Firm {k}\n" for k in range(60))
    planner.paste(f"Job,Duration,Due,Customer\n{rows}")
    expect(planner.cells("The first jobs", 0).last).to_have_text("<i>Firm 0")
    planner.solve()
    expect(planner.rows(SCHEDULE)).to_have_count(50)
    planner.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    planner.page.emulate_media(media="print")
    expect(planner.rows(SCHEDULE).last).to_contain_text("<i>Firm 59")
    expect(planner.region("The search")).to_be_hidden()
    planner.page.emulate_media(media="screen")
    planner.page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(planner.rows(SCHEDULE)).to_have_count(50)
    planner.page.get_by_label("Find a job").fill("firm 57")
    planner.button("J57").click()
    expect(planner.region("The plan")).to_contain_text("J57: 57 to 58 · Customer: <i>Firm 57")


def test_other_columns_that_do_not_fit_go_under_their_job(planner, service):
    other = {f"Characteristic{k}": "x" for k in range(12)}
    planner.open(service.solve({"jobs": [{"duration": 1, "other": other}]}))
    expect(planner.rows(SCHEDULE).last).to_contain_text("Characteristic0: x · Characteristic1: x")
    assert planner.region(SCHEDULE).evaluate("table => table.scrollWidth <= table.clientWidth")


def test_the_reference_renders_and_sends_a_request(service, visit):
    page = visit(f"{service.url}/docs").page
    expect(page.get_by_text("OAS 3.1")).to_be_visible()
    page.locator("[id$='-submit'].opblock .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response(re.compile("/v1/runs")) as answer:
        page.get_by_role("button", name="Execute").click()
    assert answer.value.request.post_data_json == EXAMPLE
    assert service.wait(answer.value.json())["objective"] == 20
    expect(page.locator(".live-responses-table")).to_contain_text("lower_bound")


def test_the_latest_job_stands_out_and_its_roles_fit(service, visit):
    planner = visit(service.url, viewport={"width": 1280, "height": 900})
    planner.paste(
        "Job,Ready,Duration (min),Due\n"
        "Bearing rings for the spring order of Acme,2027-03-08 09:00,45,2027-03-08 09:10\n"
        "Pins,2027-03-08 09:00,30,2027-03-08 10:00\n"
    )
    planner.solve()
    planner.sees("has a smaller largest lateness, though one may have fewer late jobs.")
    chart = planner.region("The plan")
    expect(chart.locator(".legend")).to_contain_text("LateMost late")
    late, latest = (
        chart.locator(f"path.{kind}").last.bounding_box() for kind in ("late", "latest")
    )
    assert latest["x"] < late["x"]
    expect(chart.locator("path.critical")).to_have_count(0)
    expect(planner.rows(SCHEDULE).first.locator(".pill")).to_have_count(3)
    assert planner.region(SCHEDULE).evaluate("(box) => box.scrollWidth - box.clientWidth") == 0
