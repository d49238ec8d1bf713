import csv
import io
import json
import zipfile
from datetime import datetime
from xml.etree import ElementTree

import pandas as pd
import pytest

import noidle
from noidle import Job
from noidle.checking import check_written
from noidle.client.encoding import request_body
from noidle.model import stored
from noidle.reading.building import other_columns
from noidle.reading.options import ReadOptions
from noidle.reading.request import parse_request
from noidle.reading.schedules import read_schedule
from tests.support.samples import read, refusal, xlsx

ORDERS = "Order,Customer,Hours,Alloy,Due (h)\nB,Süd; Ost,3,,9\nA,=1+1,2,C45,2\n"
OTHER = [{"Customer": "=1+1", "Alloy": "C45"}, {"Customer": "Süd; Ost", "Alloy": ""}]


def others(instance):
    return [job.other for job in instance]


@pytest.fixture(scope="module")
def result():
    return noidle.solve(read(ORDERS))


def test_they_follow_their_jobs_into_the_schedule(result):
    assert [job.other for job in result.schedule] == OTHER
    assert [job["other"] for job in json.loads(result.export("json"))["schedule"]] == OTHER
    assert list(result.schedule[1].other) == ["Customer", "Alloy"]
    assert "other" not in noidle.solve([(0, 1)]).to_dict()["schedule"][0]


def test_they_stay_text_in_each_export(result):
    rows = list(csv.reader(io.StringIO(result.export("csv").decode("utf-8-sig"))))
    assert [row[-2:] for row in rows] == [["Customer", "Alloy"], ["'=1+1", "C45"], ["Süd; Ost", ""]]
    assert others(read(result.export("xlsx"))) == OTHER
    texts = list(ElementTree.fromstring(result.export("svg")).itertext())
    assert "=1+1 · C45" in texts


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_export_reads_back_whatever_the_headings(kind):
    text = "Job,Takes,Duration,Due,end,=A1,Note,Note\nA,2,7,4,x,y,a;b,z\nB,3,8,9,x,y,c,z\n"
    result = noidle.solve(read(text, columns={"duration": "Takes"}))
    data = result.export(kind)
    plan = read_schedule(data, ReadOptions(), noidle.Limits())
    assert check_written(result.instance, plan, ReadOptions(), False).faults == []
    again = read(data)
    assert [job.duration for job in again] == [2, 3]
    assert list(others(again)[0].values()) == ["7", "x", "y", "a;b", "z"]
    if kind == "xlsx":
        assert b"<f>" not in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")


def test_every_source_gives_them_and_every_form_keeps_them():
    instance = read(ORDERS)
    for same in (
        noidle.read(pd.read_csv(io.StringIO(ORDERS))),
        noidle.read(list(instance)),
        noidle.read(instance, machine={"available_from": 1}),
        parse_request(request_body(instance, {}, None)).instance,
        stored.from_bytes(stored.to_bytes(instance)),
    ):
        assert others(same) == OTHER[::-1]


def test_cells_become_text():
    head = ["duration", "note", "note", None, "empty"]
    book = xlsx(head, [1, 0.1 + 0.2, datetime(2027, 5, 10, 6), "x"])
    assert others(read(book)) == [
        {"note": "0.3", "note (column 3)": "2027-05-10 06:00", "Column 4": "x"}
    ]
    jobs = [Job(duration=1), {"duration": 1, "other": {"Lot": 7, "a\0": "b\0\ud800"}}]
    assert others(noidle.read(jobs)) == [{"Lot": "", "a": ""}, {"Lot": "7", "a": "b?"}]


@pytest.mark.parametrize("other", ['"Acme"', "[1]", '{"a": [1]}', '{"a": {"b": 1}}'])
def test_other_must_be_an_object_of_texts(other):
    assert refusal(f'[{{"duration": 1, "other": {other}}}]').field == "other"


def test_an_ignored_column_is_left_out():
    assert others(read(ORDERS, ignore="customer")) == [{"Alloy": ""}, {"Alloy": "C45"}]
    assert read(ORDERS, ignore=["2", "Alloy"]).other is None


def test_the_limits_are_named(monkeypatch):
    wide = noidle.read([Job(duration=1, other={f"c{n}": "x" * 300}) for n in range(200)])
    assert list(others(wide)[0]) == [f"c{n}" for n in range(30)]
    assert others(wide)[0]["c0"] == "x" * 199 + "…"
    assert "cut to 200" in wide.warnings[0]
    assert "does not show 'c30', 'c31'" in wide.warnings[1]
    monkeypatch.setattr(other_columns, "MAX_BYTES", 50)
    assert list(read(ORDERS).other.columns) == ["Customer"]


def test_an_instance_stored_without_them_is_the_same_input():
    instance, changed = read(ORDERS), read(ORDERS.replace("C45", "C60"))
    earlier = read(ORDERS, ignore=["Customer", "Alloy"])
    assert stored.is_same_input(earlier, instance)
    assert not stored.is_same_input(instance, changed)
    assert not stored.is_same_input(earlier, read(ORDERS.replace(",9", ",8")))


def test_dates_show_their_weekday_to_people():
    result = noidle.solve(read("id,r,p (h)\nA,2027-05-10 06:00,2\n"))
    assert "at Mon 2027-05-10 06:00" in result.explanation.summary[0]
    assert b">Mon 2027-05-10<" in result.export("svg")
    assert b"ddd yyyy" in zipfile.ZipFile(io.BytesIO(result.export("xlsx"))).read("xl/styles.xml")
    assert b"Mon" not in result.export("csv")
