"""The text of a run's document. It may be written in a process of `aside`."""

from typing import Any

from noidle.formats.jsontext import dumps
from noidle.result import Result


def run_text(state: dict[str, Any], result: Result, schedule: bool, inputs: bool) -> bytes:
    document = state | result.to_dict(schedule=False)
    if schedule:
        document["schedule"] = result.schedule.batches(inputs)
    return dumps(document)
