"""The refusals that a process of `aside` may raise too, and that so cannot be the framework's."""

from noidle.errors import InputError


class OverloadError(RuntimeError):
    """The API lacks the memory or the disk space for a request. Trying again later may work."""


class BrokenFormError(InputError):
    """A body that is not the multipart form that it claims to be."""
