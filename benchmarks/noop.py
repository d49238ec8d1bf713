"""A Celery application with one task that does nothing: the yardstick of a round trip."""

import os

from celery import Celery


def _nothing() -> None:
    """The task."""


def application(broker_url: str) -> Celery:
    app = Celery("noop", broker=broker_url, backend=broker_url)
    app.conf.update(task_default_queue="noop", worker_pool_start_method="fork")
    app.task(name="noop", shared=False)(_nothing)
    return app


if __name__ == "__main__":
    application(os.environ["NOIDLE_BROKER_URL"]).worker_main(["worker", "--concurrency", "1"])
