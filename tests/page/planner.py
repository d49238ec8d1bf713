"""The page as a planner uses it: by the names of its controls."""

import re
from urllib.parse import urljoin

from playwright.sync_api import expect

# Worth 20 from a start at 9. With a pause, both jobs are delivered at 11.
TWO_JOBS = "Job\tRelease\tDuration\tTail\nA\t0\t1\t10\nB\t10\t1\t0\n"


class Planner:
    def __init__(self, page, url):
        self.page = page
        self.faults = []
        self.requests = []
        self._home = urljoin(url, "/")
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._note_message)
        page.on("request", self._note_request)
        page.goto(url)

    def _note_message(self, message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.faults.append(message.text)

    def _note_request(self, request):
        self.requests.append(request.url)
        if not request.url.startswith((self._home, "blob:", "data:")):
            self.faults.append(f"a request went to {request.url}")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def region(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def sees(self, text):
        expect(self.page.locator("main")).to_contain_text(text, use_inner_text=True)

    def paste(self, cells):
        self.page.get_by_label("Or paste cells").fill(cells)
        self.page.get_by_label("Or paste cells").blur()

    def upload(self, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.get_by_label("Drop a file here").set_input_files(file)
        self.sees(name)

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).select_option(label=option)

    def submit(self):
        self.button("Make the plan").click()
        expect(self.page).to_have_url(re.compile("#/runs/"))
        return self.run_id

    def solve(self):
        self.submit()
        self.sees("This is the best possible plan.")

    def open(self, run):
        self.page.goto(f"{self._home}#/runs/{run['id']}")

    @property
    def run_id(self):
        return self.page.url.rpartition("/")[2]

    def figure(self, name):
        return self.region("The result").locator(f"dt:text-is('{name}') + dd")

    def rows(self, table):
        return self.region(table).locator("tbody tr")

    def cells(self, table, row):
        return self.rows(table).nth(row).locator("th, td")

    def download(self, label):
        with self.page.expect_download() as started:
            self.button(f"Download {label}").click()
        return started.value.suggested_filename, started.value.path().read_bytes()

    def set_moment(self, label, day, time=""):
        self.page.get_by_label(f"{label}: day").fill(day)
        self.page.get_by_label(f"{label}: time").fill(time)

    def paste_into(self, label, cells):
        script = """(cell, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        }"""
        self.page.get_by_label(label).evaluate(script, cells)

    def go_to(self, view):
        self.page.get_by_role("link", name=view, exact=True).click()
