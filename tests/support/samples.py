"""Small helpers that make files and look at what was read."""

import io
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter

import noidle


def read(text, **options):
    return noidle.read(text.encode() if isinstance(text, str) else text, **options)


def jobs(source, **options):
    """(id, release, duration, tail or due) of each job."""
    instance = source if isinstance(source, noidle.Instance) else read(source, **options)
    dated = instance.measure == "lateness"
    return [(job.id, job.release, job.duration, job.due if dated else job.tail) for job in instance]


def refusal(source, **options):
    with pytest.raises(noidle.InputError) as caught:
        read(source, **options)
    assert str(caught.value).isprintable()
    return caught.value


def xlsx(*rows, first_cell=(0, 0), **sheets):
    """A workbook of these rows, or of named sheets. A callable cell writes itself."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        formats = {datetime: "yyyy-mm-dd hh:mm", date: "d/m/yy", time: "h:mm", timedelta: "[h]:mm"}
        styles = {kind: book.add_format({"num_format": code}) for kind, code in formats.items()}
        for name, cells in (sheets or {"Sheet1": rows}).items():
            sheet = book.add_worksheet(name)
            if name.startswith("hidden"):
                sheet.hide()
            for row, values in enumerate(cells, first_cell[0]):
                for column, value in enumerate(values, first_cell[1]):
                    if callable(value):
                        value(sheet, row, column)
                    elif value is not None:
                        sheet.write(row, column, value, styles.get(type(value)))
    return data.getvalue()
