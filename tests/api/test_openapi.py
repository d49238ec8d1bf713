"""Schemathesis against the running API's own OpenAPI document."""

from tests.support.harness import Cluster

# The document cannot say that ids are distinct or which texts are times, so a request that fits it
# may still be refused.
UNSUITABLE_CHECKS = "positive_data_acceptance"
# A request that breaks the document may meet a limit first, and 413 refuses it too.
SETTINGS = """
[checks.negative_data_rejection]
expected-statuses = [400, 401, 403, 404, 405, 409, 413, 415, 422, 429]
"""


def test_generated_requests_meet_no_error_and_every_answer_fits_the_document(
    kernels, postgres, tmp_path
):
    (tmp_path / "schemathesis.toml").write_text(SETTINGS)
    # PostgreSQL is the stricter of the two about the text and the numbers that it is given.
    with Cluster(tmp_path, postgres.new_database(), api_keys="fuzz") as cluster:
        cluster.start(workers=0)
        fuzzer = cluster.run(
            *("schemathesis", "run", f"{cluster.url}/openapi.json", "--no-color"),
            *("--header", "Authorization: Bearer fuzz"),
            *("--checks", "all", "--exclude-checks", UNSUITABLE_CHECKS),
            *("--seed", 1, "--max-examples", 15, "--generation-database", "none"),
            *("--suppress-health-check", "all", "--continue-on-failure"),
        )
        assert fuzzer.popen.wait(600) == 0, fuzzer.log
        assert cluster.sql("SELECT count(*) FROM runs")[0][0] > 0
        assert "Traceback" not in cluster.api.log
