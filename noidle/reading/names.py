"""Finding the name that a user gave among a file's own, and saying which there are instead."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from ..errors import InputError, quoted


def same(heading: str, name: str | int) -> bool:
    return heading.casefold().split() == str(name).casefold().split()


def suggestion(name: str, known: Iterable[str]) -> str:
    """A few words to end a message about a misspelt name, or none."""
    close = get_close_matches(name[:200].lower(), list(known), 1, 0.7)
    return f"; did you mean {close[0]}?" if close else ""


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 20:,} more" if len(names) > 20 else ""
    return ", ".join(map(quoted, names[:20])) + more


def choose_section(names: Sequence[str], wanted: str | None, noun: str) -> str:
    """The section or sheet that the user names, or else the only one."""
    if wanted is None and len(names) == 1:
        return names[0]
    if wanted is not None and wanted in names:
        return wanted
    alike = [name for name in names if wanted and same(name, wanted.rstrip(":"))]
    if len(alike) == 1:
        return alike[0]
    reason = f"has no {noun} {quoted(wanted)}" if wanted else f"has {len(names):,} {noun}s"
    remedy = f": set the option section to one of {listed(names)}" if names else ""
    raise InputError(f"the file {reason}{remedy}", field="section", option="section", choices=names)
