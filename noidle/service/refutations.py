"""Trading refutations between the workers of a run, through a Redis stream.

Without it each worker refutes the same sets again, and a second worker gains nothing. The stream
is a cache: it is bounded, it expires, and losing it costs only time.
"""

import secrets

from .broker import Broker

MAX_BYTES = 32 * 2**20
EXPIRY_SECONDS = 600
_BATCHES_AT_ONCE = 1024

# Appends a batch, then drops the oldest ones until the stream fits. KEYS[2] counts its bytes.
_APPEND = """
redis.call('XADD', KEYS[1], '*', ARGV[1], ARGV[2])
local size = redis.call('INCRBY', KEYS[2], #ARGV[2])
while size > tonumber(ARGV[3]) do
    local oldest = redis.call('XRANGE', KEYS[1], '-', '+', 'COUNT', 1)[1]
    if not oldest then
        redis.call('DEL', KEYS[2])
        break
    end
    redis.call('XTRIM', KEYS[1], 'MAXLEN', redis.call('XLEN', KEYS[1]) - 1)
    size = redis.call('DECRBY', KEYS[2], #oldest[2][2])
end
redis.call('EXPIRE', KEYS[1], ARGV[4])
redis.call('EXPIRE', KEYS[2], ARGV[4])
"""


class RefutationExchange:
    """One searcher's place in a run's stream. A new one starts at the oldest batch still kept."""

    def __init__(self, broker: Broker, run_id: str, *, max_bytes: int = MAX_BYTES) -> None:
        self._broker = broker
        self._keys = _keys(run_id)
        self._max_bytes = max_bytes
        self._author = secrets.token_hex(8).encode()
        self._after = b"-"

    def give(self, batch: bytes) -> None:
        """Share what a slice refuted, but only once that slice is committed.

        A refutation says that nothing beats the searcher's best schedule. Were that schedule
        lost, the refutation would hide it from everyone else.
        """
        if batch:
            arguments = (*self._keys, self._author, batch, self._max_bytes, EXPIRY_SECONDS)
            self._broker.attempt(lambda client: client.eval(_APPEND, 2, *arguments))

    def take(self) -> list[bytes]:
        """The batches that others gave since the last call."""
        entries = self._broker.attempt(
            lambda client: client.xrange(self._keys[0], self._after, count=_BATCHES_AT_ONCE)
        )
        if not entries:
            return []
        self._after = b"(" + entries[-1][0]
        return [batch for _, row in entries for who, batch in row.items() if who != self._author]


def discard(broker: Broker, run_id: str) -> None:
    """Free the stream of a run that has ended, ahead of its expiry."""
    broker.attempt(lambda client: client.unlink(*_keys(run_id)))


def _keys(run_id: str) -> tuple[str, str]:
    return f"noidle:refutations:{run_id}", f"noidle:refutations:{run_id}:bytes"
