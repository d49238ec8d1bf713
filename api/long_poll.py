"""Waking the polls that wait on a run, from the news that workers publish."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import redis
import redis.asyncio
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from noidle.service.broker import CHANGES, TIMEOUT_SECONDS
from noidle.service.broker_url import redis_url

_RECHECK_SECONDS = 0.5
_RECHECKS_A_SECOND = 50  # Of all polls together, or many idle ones would keep the API busy.
_PING_SECONDS = 5


class LongPolls:
    """One subscription for all waiting polls. News may be lost, so they also look by themselves."""

    def __init__(self, broker_url: str) -> None:
        self._url = redis_url(broker_url)
        self._waiting: dict[str, set[asyncio.Event]] = {}
        self.polls = 0
        self.closing = False

    @contextmanager
    def watch(self, run_id: str) -> Iterator[asyncio.Event]:
        """Start watching before reading the run, or a change in between would be missed."""
        news = asyncio.Event()
        watchers = self._waiting.setdefault(run_id, set())
        watchers.add(news)
        self.polls += 1
        try:
            yield news
        finally:
            self.polls -= 1
            watchers.remove(news)
            if not watchers:
                del self._waiting[run_id]

    async def pause(self, news: asyncio.Event, seconds: float) -> None:
        """Wait until the run is worth reading again, and no longer than `seconds`."""
        interval = max(_RECHECK_SECONDS, self.polls / _RECHECKS_A_SECOND)
        with suppress(TimeoutError):
            async with asyncio.timeout(min(seconds, interval)):
                await news.wait()
        news.clear()

    def close(self) -> None:
        """Have all waiting polls answer now."""
        self.closing = True
        for watchers in self._waiting.values():
            for news in watchers:
                news.set()

    async def listen(self) -> None:
        """Relay news until cancelled, through any outage of the broker."""
        while not self.closing:
            with suppress(redis.RedisError, OSError):
                await self._relay()
            await asyncio.sleep(_RECHECK_SECONDS)

    async def _relay(self) -> None:
        client = redis.asyncio.Redis.from_url(
            self._url,
            socket_timeout=TIMEOUT_SECONDS,
            socket_connect_timeout=TIMEOUT_SECONDS,
            health_check_interval=_PING_SECONDS,
            retry=Retry(NoBackoff(), 0),
        )
        async with client, client.pubsub(ignore_subscribe_messages=True) as subscription:
            await subscription.subscribe(CHANGES)
            while not self.closing:
                message = await subscription.get_message(timeout=_PING_SECONDS)
                if message is not None and message["type"] == "message":
                    for news in self._waiting.get(message["data"].decode(errors="replace"), ()):
                        news.set()
