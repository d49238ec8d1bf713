"""The errors that a user can cause, each with the place of its cause."""


class InputError(ValueError):
    """An instance or an option that cannot be used.

    The message is one line that stands alone. The other attributes repeat its facts for programs:
    `job` is a position counted from 0, `row` a line or sheet row counted from 1, and `option` the
    setting that would settle an ambiguity.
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
    ) -> None:
        super().__init__(message)
        self.field = field
        self.job = job
        self.row = row
        self.column = column
        self.option = option


class LimitError(InputError):
    """Input that is well formed but larger than a configured limit."""
