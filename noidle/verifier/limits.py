"""How a certificate is rejected, and the limits that keep checking quick whatever it says."""

MAX_STEPS = 100_000
MAX_CELLS = 2**31
"""The most numbers that checking may work out, at about a nanosecond each."""
MAX_HELD = 2**24
"""The most windows that the open cases may hold between them."""


class Rejected(Exception):
    """A certificate is malformed, too large, or does not prove its bound."""


class Budget:
    """The cells that are left."""

    def __init__(self) -> None:
        self._left = MAX_CELLS

    def spend(self, cells: int) -> None:
        self._left -= cells
        if self._left < 0:
            raise Rejected("it is too large to check")
