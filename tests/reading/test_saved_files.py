"""Files as other people really saved them."""

import pytest

import noidle


@pytest.mark.parametrize(
    ("name", "section", "optimum"),
    [
        ("carl.data.txt", "data.004", 3191),
        ("rpq.data.txt", "data.2", 20917),
        ("in50.txt", None, 1492),
        ("carlier_data4.txt", None, 3191),
        ("jack_2_in.txt", None, 580),
        ("tilearn.csv", None, 43),
        ("single.job", None, 21),
        ("kiln-semicolon.csv", None, 10),
        ("furnace-calendar.csv", None, -30),
    ],
)
def test_optimum(shared, name, section, optimum):
    result = noidle.solve(shared / "saved-files" / name, section=section, epsilon=0)
    assert (result.objective, result.stop_reason) == (optimum, "optimal")


def test_what_they_are_told(shared):
    folder = shared / "saved-files"
    with pytest.raises(noidle.InputError, match=r"9 sections.*'data\.000'.*'data\.008'"):
        noidle.read(folder / "carl.data.txt")
    assert noidle.read(folder / "tilearn.csv").warnings == ("The column 'w' was ignored.",)
    assert noidle.read(folder / "kiln-semicolon.csv").ids[0] == "Töpfe"
    ids = noidle.read(folder / "furnace-calendar.csv").ids
    assert ids == ["007", "Gears, lot 2", "=A1+1", "<b>Shafts</b>"]
