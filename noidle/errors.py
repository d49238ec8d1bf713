"""The errors that a user can cause, each with the place of its cause."""

from collections.abc import Sequence

PLACES = ("field", "job", "row", "column", "option", "choices")
"""The attributes of an InputError that a problem document carries."""


def printable(text: str) -> str:
    """The text on one line, with control characters and lone surrogates written as escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def quoted(text: str) -> str:
    """A user's text as it stands in a message: in quotes, printable, and short."""
    return f"'{printable(text if len(text) <= 60 else text[:57] + '...')}'"


class InputError(ValueError):
    """An instance or an option that cannot be used.

    The message is one line that stands alone. The other attributes repeat its facts for programs:
    `job` is a position counted from 0, `row` a line or sheet row counted from 1, and `option` the
    setting that would settle an ambiguity. `choices` are the file's sections or headings, where
    that option must name one.
    """

    def __init__(
        self,
        message: str,
        *,
        field: str | None = None,
        job: int | None = None,
        row: int | None = None,
        column: str | None = None,
        option: str | None = None,
        choices: Sequence[str] = (),
    ) -> None:
        super().__init__(printable(message[:2000]))
        self.field = field and printable(field[:200])
        self.job = job
        self.row = row
        self.column = column and printable(column[:200])
        self.option = option
        self.choices = tuple(printable(choice[:200]) for choice in choices[:1000]) or None


class LimitError(InputError):
    """Input that is well formed but larger than a configured limit."""


class ServiceError(Exception):
    """A service that refused a request, or gave no answer: then `status` is None."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(printable(message[:2000]))
        self.status = status


class StartError(RuntimeError):
    """A part of the service cannot start. The message is one line that says what to do."""
