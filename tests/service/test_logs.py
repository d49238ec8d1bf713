import json
import logging

from noidle.service.logs import LineFormatter


def test_a_log_line_names_its_run_and_chunk():
    record = logging.makeLogRecord({"msg": "done", "levelname": "INFO", "run": "abc", "chunk": 7})
    assert LineFormatter(as_json=False).format(record).endswith("done run=abc chunk=7")
    line = json.loads(LineFormatter(as_json=True).format(record))
    assert (line["message"], line["run"], line["chunk"]) == ("done", "abc", 7)
