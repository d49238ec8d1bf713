"""Files with the oddities of those that people really save."""

import pytest

import noidle
from tests.support.saved_files import SAVED_FILES


@pytest.mark.parametrize("name", SAVED_FILES)
def test_optimum(name, tmp_path):
    file = SAVED_FILES[name]
    (tmp_path / name).write_bytes(file.content)
    result = noidle.solve(tmp_path / name, section=file.section, epsilon=0)
    assert (result.measure, result.objective) == (file.measure, file.optimum)
    assert result.stop_reason == "optimal"


def test_what_they_are_told():
    def read(name):
        return noidle.read(SAVED_FILES[name].content)

    with pytest.raises(noidle.InputError, match=r"9 sections.*'data\.000'.*'data\.008'"):
        read("sections.txt")
    assert read("weights.csv").warnings == ("The column 'w' was ignored in planning.",)
    assert read("semicolons.csv").ids[0] == "Schälchen"
    assert read("calendar.csv").ids == ["0042", "Bolts, box 3", "=B2*2", "<i>Axles</i>"]
