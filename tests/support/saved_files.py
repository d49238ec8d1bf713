"""Small files, each odd in a way that files from courses and planners are, with their optima."""

from typing import NamedTuple

from noidle.generate import generate

from .oracle import optimum, problem_of, rows_of, rpq_text


class SavedFile(NamedTuple):
    content: bytes
    measure: str
    optimum: int
    section: str | None = None
    unit: str = ""


def _windows(text, encoding="ascii"):
    return text.replace("\n", "\r\n").encode(encoding)


_PROBLEMS = [generate("random", 8, seed=seed) for seed in range(9)]


def _best(number):
    return optimum(_PROBLEMS[number], False)


def _lines(number, layout):
    return "".join(layout.format(*row) + "\n" for row in rows_of(_PROBLEMS[number]))


# The answers between the sections look like jobs, and are no part of them.
_SECTIONS = "".join(
    f"data.{number:03}:\n{rpq_text(problem)}\nbest:\n999\n0 1 2 3 4 5 6 7\n\n"
    for number, problem in enumerate(_PROBLEMS)
)

_REPORT = f"""\
------------------------------
          listed  sorted  best
data:1       900     800   700
data:2       950     850   750
------------------------------

data.1
{rpq_text(_PROBLEMS[1])}
data.2
{rpq_text(_PROBLEMS[2])}
elapsed: 00:00:00.250
------------------------------
total:      1850    1650  1450
"""

_NO_TAILS = problem_of([(release, duration, 0) for release, duration, _ in rows_of(_PROBLEMS[6])])

# The work ends at 12 or later, and no job is due after 9. Mill, Drill, Lathe from 0 is 3 late.
_WEIGHTS = """\
Name,p,r,d,w
Lathe 1,5,1,9,4
Mill 2,4,0,6,1
Drill 3,3,2,8,2
"""

# B first would start at 6 and make A 9 late. A first must start at 2 to end as B comes: 3 late.
_LEKIN = """\
Shop:               Single
Job:                A
  RGB:                10;20;30
  Release:            0
  Due:                3
  Weight:             1
  Oper:               M1;4;A

Job:                B
  RGB:                40;50;60
  Release:            6
  Due:                9
  Weight:             5
  Oper:               M1;2;A
"""

# Teller alone takes 1.5 + 2.25 + 4.25 = 8. It starts at 1.5, after Schälchen and before Gefäße.
_SEMICOLONS = """\
Brennliste März;;;
;;;
Job;Release;Duration;Tail
Schälchen;0;1,5;0,5
;;;
Teller;1,5;2,25;4,25
Gefäße;2;0,75;1
"""

# Bolts cannot end before 09:40, 20 minutes early. In the listed order no job is later than that.
_CALENDAR = """\
Order,Ready at,Duration (min),Due date
0042,2027-06-07 08:00,60,2027-06-07 12:00
"Bolts, box 3",2027-06-07 09:00,40,2027-06-07 10:00
=B2*2,2027-06-07 09:30,50,2027-06-07 11:30
<i>Axles</i>,2027-06-07 08:15,30,2027-06-07 15:00
"""

SAVED_FILES = {
    "sections.txt": SavedFile(_windows(_SECTIONS), "delivery", _best(4), "data.004"),
    "report.txt": SavedFile(_REPORT.encode(), "delivery", _best(2), "data.2"),
    "fixed-width.txt": SavedFile(
        _windows("     8     3\n" + _lines(3, "{:6}{:6}{:6}")), "delivery", _best(3)
    ),
    "claims-four-columns.txt": SavedFile(
        ("8  4\n" + _lines(5, "{} {} {}")).encode(), "delivery", _best(5)
    ),
    "two-columns.txt": SavedFile(
        _windows("8\n" + _lines(6, "{} {}")), "makespan", optimum(_NO_TAILS, False)
    ),
    "weights.csv": SavedFile(_windows(_WEIGHTS), "lateness", 3),
    "lekin.job": SavedFile(_windows(_LEKIN), "lateness", 3),
    "semicolons.csv": SavedFile(_windows(_SEMICOLONS, "windows-1252"), "delivery", 8),
    "calendar.csv": SavedFile(_windows(_CALENDAR, "utf-8-sig"), "lateness", -20, unit="minutes"),
}
