"""A run's passes in Redis, where all of its workers take tasks.

Like the refutations they are a cache: bounded, expiring, and lost at no cost but time. Blocks of
rows go by plain commands, as a script would copy them twice more.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from redis import ResponseError

from ..solver.compiler import sources_digest
from ..solver.layers.store import PATIENCE_SECONDS, TABLES, Blocks, Layer, Task
from .broker import Broker
from .refutations import EXPIRY_SECONDS

_ROOM = "noidle:layers:room"
"""For each run, the bytes that its pass will soon store, and until when that counts."""
_ROOM_SECONDS = 30
_WAIT_SECONDS = 0.05
_DEFAULT_MEMORY = 1 << 30
_SHARE_OF_MEMORY = 0.4

_NOW = "local time = redis.call('TIME') local now = time[1] + time[2] / 1e6"

# KEYS[1] holds the layer, and KEYS[2] its results by part. Task number `parts` closes the layer.
# Once the last task that was handed out is overdue, those without a result are handed out again.
# With no task to give, it returns the number of parts.
# Results that outlast their layer are dropped, or no task would begin the passes again.
_TAKE = f"""{_NOW}
local layer = redis.call('HMGET', KEYS[1], 'token', 'parts', 'next', 'due')
if not layer[1] then redis.call('UNLINK', KEYS[2]) end
local parts, next = tonumber(layer[2] or 0), tonumber(layer[3] or 0)
local overdue = now >= tonumber(layer[4] or 0)
local part = nil
if redis.call('HLEN', KEYS[2]) == parts then
    if next > parts and not overdue then return parts end
    part = parts
else
    if next >= parts and overdue then next = 0 end
    while next < parts and redis.call('HEXISTS', KEYS[2], next) == 1 do next = next + 1 end
    if next >= parts then return parts end
    part = next
end
redis.call('HSET', KEYS[1], 'next', part + 1, 'due', now + ARGV[1])
redis.call('EXPIRE', KEYS[1], ARGV[2])
local note = redis.call('HGET', KEYS[1], 'note')
local task = {{layer[1] or '', note or '', part < parts and part or -1}}
for k = 0, part < parts and -1 or parts - 1 do
    task[k + 4] = redis.call('HGET', KEYS[2], k)
end
return task
"""

# Returns whether a task may be left. KEYS[3] wakes a worker to close the layer, should this one go.
_FINISH = f"""{_NOW}
local layer = redis.call('HMGET', KEYS[1], 'token', 'parts', 'next', 'due')
if layer[1] ~= ARGV[1] then return true end
redis.call('HSETNX', KEYS[2], ARGV[2], ARGV[3])
redis.call('EXPIRE', KEYS[2], ARGV[4])
if redis.call('HLEN', KEYS[2]) < tonumber(layer[2]) then
    return tonumber(layer[3]) < tonumber(layer[2]) or now >= tonumber(layer[4])
end
redis.call('RPUSH', KEYS[3], '')
redis.call('EXPIRE', KEYS[3], ARGV[4])
return true
"""

# When the passes of all runs outgrow the capacity, only the largest and the small ones go on.
# KEYS[3] is the room, KEYS[4] the list that wakes waiting workers, and the rest are tables to drop.
_POST = f"""{_NOW}
local old, token, note, parts, bytes, capacity, patience, expiry, lasts = unpack(ARGV)
if (redis.call('HGET', KEYS[1], 'token') or '') ~= old then return end
local total, largest, room = tonumber(bytes), 0, redis.call('HGETALL', KEYS[3])
for k = 1, #room, 2 do
    local held, till = string.match(room[k + 1], '(%S+) (%S+)')
    if tonumber(till) < now then
        redis.call('HDEL', KEYS[3], room[k])
    elseif room[k] ~= KEYS[1] then
        total, largest = total + held, math.max(largest, held)
    end
end
local small = tonumber(bytes) <= capacity / 100
if total > tonumber(capacity) and tonumber(bytes) < largest and not small then return end
redis.call('UNLINK', KEYS[2], unpack(KEYS, 4))
redis.call('HSET', KEYS[3], KEYS[1], bytes .. ' ' .. now + lasts)
redis.call('HSET', KEYS[1], 'token', token, 'note', note, 'parts', parts)
redis.call('HSET', KEYS[1], 'next', parts == '0' and 1 or 0, 'due', now + patience)
redis.call('EXPIRE', KEYS[1], expiry)
redis.call('EXPIRE', KEYS[3], expiry)
for _ = 1, tonumber(parts) do redis.call('RPUSH', KEYS[4], '') end
redis.call('EXPIRE', KEYS[4], expiry)
"""


class BrokerLayers:
    """A `LayerStore`. Workers of different versions keep apart, as their rows may differ."""

    def __init__(self, broker: Broker, run_id: str, patience: float = PATIENCE_SECONDS) -> None:
        self._broker, self._patience = broker, patience
        self._key = f"noidle:layers:{run_id}:{sources_digest()[:12]}"
        self._keys = self._key, self._table("results")
        self._memory, self._resting, self._all_taken = 0, False, False

    @property
    def capacity(self) -> int:
        """A share of Redis's `maxmemory`."""
        self._memory = self._memory or self._broker.attempt(_memory_of) or 0
        return int(_SHARE_OF_MEMORY * (self._memory or _DEFAULT_MEMORY))

    def take(self) -> Task | None:
        if self._all_taken:
            self._all_taken = False
            return None
        task = self._script(_TAKE, self._keys, self._patience, EXPIRY_SECONDS)
        self._resting = not task
        if not isinstance(task, list):
            return None
        layer, note, part, *results = task
        return Task(layer.decode(), note, None if part < 0 else part, results)

    def wait(self) -> bool:
        return not self._resting and self._await_waking(self._table("wake"))

    def _await_waking(self, key: str) -> bool:
        return bool(self._broker.attempt(lambda client: client.blpop(key, _WAIT_SECONDS) or True))

    def read(self, table: str, names: Sequence[str]) -> list[bytes] | None:
        blocks = self._broker.attempt(lambda client: client.hmget(self._table(table), names))
        return None if blocks is None or None in blocks else list(blocks)

    def finish(self, task: Task, result: bytes, blocks: Blocks) -> bool:
        def write(client: Any) -> bool:
            commands = client.pipeline(transaction=False)
            for table, named in blocks.items():
                commands.hset(self._table(table), mapping=named)
                commands.expire(self._table(table), EXPIRY_SECONDS)
            keys = *self._keys, self._table("wake")
            commands.eval(_FINISH, 3, *keys, task.layer, task.part, result, EXPIRY_SECONDS)
            try:
                self._all_taken = not commands.execute()[-1]
            except ResponseError:
                # Redis is full, and the room is better spent on hints.
                client.unlink(*map(self._table, TABLES))
                return False
            return True

        return bool(self._broker.attempt(write))

    def post(self, task: Task, layer: Layer) -> None:
        dropped = (self._table(name) for name in TABLES if name not in layer.keep)
        posted = layer.token, layer.note, layer.parts, layer.bytes
        limits = self.capacity, self._patience, EXPIRY_SECONDS, _ROOM_SECONDS
        self._script(
            _POST, (*self._keys, _ROOM, self._table("wake"), *dropped), task.layer, *posted, *limits
        )

    def discard(self) -> None:
        """Free what a run that has ended holds, ahead of its expiry."""
        keys = *self._keys, self._table("wake"), *map(self._table, TABLES)
        self._broker.attempt(
            lambda client: client.pipeline().unlink(*keys).hdel(_ROOM, self._key).execute()
        )

    def _table(self, name: str) -> str:
        return f"{self._key}:{name}"

    def _script(self, script: str, keys: Sequence[str], *arguments: object) -> Any:
        return self._broker.attempt(
            lambda client: client.eval(script, len(keys), *keys, *arguments)
        )


def _memory_of(client: Any) -> int:
    """Some hosted servers do not tell."""
    with suppress(ResponseError):
        return int(client.info("memory").get("maxmemory") or _DEFAULT_MEMORY)
    return _DEFAULT_MEMORY
