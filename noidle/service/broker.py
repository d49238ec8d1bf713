"""What goes through Redis: hints that there is work, news of changes, and refutations.

All of it may be lost, late or repeated. The database says what is true, and a process sends only
after it has committed.
"""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urlsplit

import redis
from celery import Celery
from kombu.exceptions import KombuError
from redis.backoff import NoBackoff
from redis.retry import Retry

from ..errors import StartError

log = logging.getLogger(__name__)
T = TypeVar("T")

QUEUE = "noidle"
TASK = "noidle.work"
CHANGES = "noidle:changes"
MAX_HINTS = 256
TIMEOUT_SECONDS = 2.0
REST_SECONDS = 5.0
_TURN_SECONDS = 0.1


def celery_app(broker_url: str) -> Celery:
    """The Celery application, the same for those who publish and those who consume."""
    redis_url(broker_url)
    app = Celery("noidle", broker=broker_url, set_as_current=False)
    app.conf.update(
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


def redis_url(broker_url: str) -> str:
    """Celery's address of the broker, as the Redis client spells it."""
    try:
        address = urlsplit(broker_url)
        if address.scheme in ("redis", "rediss") and address.port != 0:
            return broker_url
        if address.scheme == "redis+socket":
            return "unix" + broker_url.removeprefix(address.scheme).replace("virtual_host=", "db=")
    except ValueError:
        pass
    raise StartError("NOIDLE_BROKER_URL must be redis://HOST:PORT/0, rediss:// or redis+socket://")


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
        self._celery.send_task(TASK, ignore_result=True, retry=False)
        # Workers that are never idle take no hints, which would pile up until Redis is full.
        client.ltrim(QUEUE, 0, MAX_HINTS - 1)

    def announce(self, run_id: str) -> None:
        """Wake the polls that wait on a run."""
        self.attempt(lambda client: client.publish(CHANGES, run_id))

    def reachable(self) -> bool:
        """Ask even while resting, and end the rest on an answer."""
        return self._call(lambda client: client.ping()) is not None

    def attempt(self, action: Callable[[Any], T]) -> T | None:
        """The result of an action on the Redis client, or None if Redis is away."""
        return None if time.monotonic() < self._rest_until else self._call(action)

    def _call(self, action: Callable[[Any], T]) -> T | None:
        try:
            result = action(self._redis)
        except (redis.RedisError, KombuError, OSError) as error:
            if not self._rest_until:
                log.warning("the broker is away: %s", error)
            self._rest_until = time.monotonic() + REST_SECONDS
            return None
        if self._rest_until:
            log.info("the broker is back")
            self._rest_until = 0.0
        return result

    def close(self) -> None:
        self._celery.close()
        self._redis.close()
