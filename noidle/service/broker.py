"""What goes through Redis: hints that there is work, news of changes, and refutations.

All of it may be lost, late or repeated. The database says what is true, and a process sends only
after it has committed.
"""

import logging
import os
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import redis
from celery import Celery
from kombu.exceptions import KombuError
from redis.backoff import NoBackoff
from redis.retry import Retry

from .broker_url import celery_settings, redis_url

log = logging.getLogger(__name__)
T = TypeVar("T")

QUEUE = "noidle"
TASK = "noidle.work"
CHANGES = "noidle:changes"
MAX_HINTS = 256
TIMEOUT_SECONDS = 2.0
REST_SECONDS = 5.0
_TURN_SECONDS = 0.1
_FAILURES = (redis.RedisError, KombuError, OSError)


def celery_app(broker_url: str) -> Celery:
    """The Celery application, the same for those who publish and those who consume."""
    # These are meant for another program, and Celery would let them override every setting.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = Celery("noidle", set_as_current=False, fixups=[])
    app.conf.update(
        **celery_settings(broker_url),
        task_default_queue=QUEUE,
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        task_publish_retry=False,
        # Together these keep a busy worker from holding a hint that an idle one could use.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # Either default would leave a free process without hints: the first after a reconnection,
        # until a task ends, and the second for ten seconds after it replaced a killed one.
        worker_enable_prefetch_count_reduction=False,
        worker_lost_wait=0.1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_pool_start_method="fork",
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # A replica or a full Redis answers with an error, which would otherwise end the worker.
        broker_channel_error_retry=True,
        broker_connection_timeout=TIMEOUT_SECONDS,
        broker_transport_options={
            "socket_timeout": TIMEOUT_SECONDS,
            "socket_connect_timeout": TIMEOUT_SECONDS,
            "max_retries": 0,
            # Hints need no redelivery, so Redis need not hear of acknowledgements. One that failed
            # to reach it would take up a process's place for ever, and leave that process idle.
            "ack_emulation": False,
        },
    )
    return app


class Broker:
    """One process's line to Redis. No method raises when Redis is away.

    After a failure it rests for a few seconds, so that a frozen Redis does not cost a timeout at
    every slice and every request.
    """

    def __init__(self, url: str) -> None:
        self._celery = celery_app(url)
        self._redis = redis.Redis.from_url(
            redis_url(url),
            socket_timeout=TIMEOUT_SECONDS,
            socket_connect_timeout=TIMEOUT_SECONDS,
            retry=Retry(NoBackoff(), 0),
        )
        self._publisher: Any = None
        self._rest_until = 0.0
        self._publishing = threading.Lock()

    def wake_workers(self, count: int = 1) -> None:
        """Have so many idle workers look for a chunk.

        A frozen Redis holds up one thread. The others leave their hints to the sweeper.
        """
        if count and self._publishing.acquire(timeout=_TURN_SECONDS):
            try:
                for _ in range(count):
                    self.attempt(self._publish)
            finally:
                self._publishing.release()

    def _publish(self, client: Any) -> None:
        self._publisher = self._publisher or self._celery.connection_for_write()
        try:
            self._celery.send_task(
                TASK, ignore_result=True, retry=False, connection=self._publisher
            )
        except _FAILURES:
            self._close_publisher()
            raise
        # Workers that are never idle take no hints, which would pile up until Redis is full.
        client.ltrim(QUEUE, 0, MAX_HINTS - 1)

    def announce(self, run_id: str) -> None:
        """Wake the polls that wait on a run."""
        self.attempt(lambda client: client.publish(CHANGES, run_id))

    def reachable(self) -> bool:
        """Whether it takes writes. This asks even while resting, and a yes ends the rest."""
        return self.fault() is None

    def fault(self) -> str | None:
        """Why it is not `reachable`, in words that anyone may see."""
        try:
            # It counts as a write, though it changes nothing.
            self._redis.set("noidle:absent", "", xx=True)
        except _FAILURES as error:
            self._rest(error)
            return _cause(error)
        self._end_rest()
        return None

    def attempt(self, action: Callable[[Any], T]) -> T | None:
        """The result of an action on the Redis client, or None if Redis is away."""
        if time.monotonic() < self._rest_until:
            return None
        try:
            result = action(self._redis)
        except _FAILURES as error:
            self._rest(error)
            return None
        self._end_rest()
        return result

    def _rest(self, error: Exception) -> None:
        if not self._rest_until:
            log.warning("the broker is away: %s", error)
        self._rest_until = time.monotonic() + REST_SECONDS
        # After a switchover, only a new connection reaches the new primary.
        self._redis.connection_pool.disconnect(inuse_connections=False)

    def _end_rest(self) -> None:
        if self._rest_until:
            log.info("the broker is back")
            self._rest_until = 0.0

    def _close_publisher(self) -> None:
        publisher, self._publisher = self._publisher, None
        if publisher is not None:
            publisher.collect()

    def close(self) -> None:
        self._close_publisher()
        self._celery.close()
        self._redis.close()


def _cause(error: Exception) -> str:
    match error:
        case redis.ReadOnlyError():
            return "the broker is a read-only replica"
        case redis.OutOfMemoryError():
            return "the broker is out of memory"
        case redis.AuthenticationError():
            return "the broker refuses the password"
        case redis.ResponseError():
            return "the broker refuses writes"
        case _ if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return "the broker's certificate is not trusted"
    return "the broker does not answer"
