"""The page's files over HTTP."""

import pytest


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_a_page_may_load_nothing_inline_or_from_elsewhere(service, path):
    response = service.http.get(path)
    assert response.headers["Content-Type"] == "text/html; charset=utf-8"
    policy = response.headers["Content-Security-Policy"]
    sources = {source for rule in policy.split(";") for source in rule.split()[1:]}
    assert "default-src 'none'" in policy
    assert sources <= {"'none'", "'self'", "'script'", "data:"}


def test_an_unchanged_file_is_not_sent_again(service):
    first = service.http.get("/static/main.js")
    assert first.headers["Cache-Control"] == "no-cache"
    again = service.http.get("/static/main.js", headers={"If-None-Match": first.headers["ETag"]})
    assert (again.status_code, again.content) == (304, b"")


@pytest.mark.parametrize("name", ["missing.js", "..%2Fpage.py", "__init__.py", "%00"])
def test_no_other_file_is_served(service, name):
    assert service.http.get(f"/static/{name}").status_code == 404
