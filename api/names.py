"""A run's name from its file's, and a download's name from its run's. A child may do the first."""

import re
import unicodedata
from dataclasses import replace
from urllib.parse import quote

from noidle.options import NAME_LENGTH, NOT_IN_A_NAME, Limits
from noidle.reading.request import RunRequest

from .large import forms

_STANDARD_INPUT = "-"
_EXTENSION = re.compile(r"\.(csv|tsv|txt|json|xls[xmb]?|ods)$", re.IGNORECASE)
_NOT_IN_A_FILE_NAME = re.compile(r'[\\/:*?"<>|%\u200e\u200f\u202a-\u202e\u2066-\u2069]+')
_STEM_BYTES = 180


def parse_body(body: forms.Body, limits: Limits) -> RunRequest:
    return parse_content(forms.content_of(body), limits)


def parse_content(content: forms.Content, limits: Limits) -> RunRequest:
    """A run that was given no name gets its file's, without any folders."""
    sent = content.parse(limits)
    if sent.options.name is not None or content.name in ("", _STANDARD_INPUT):
        return sent
    name = re.split(r"[/\\]", content.name)[-1].replace("%22", '"')  # as a form escapes it
    name = NOT_IN_A_NAME.sub(" ", name)[:NAME_LENGTH]
    return replace(sent, options=replace(sent.options, name=name))


def content_disposition(name: str | None, run_id: str, extension: str) -> str:
    """The header of a download, whose name is never that of the file with the jobs."""
    stem = _NOT_IN_A_FILE_NAME.sub("_", _EXTENSION.sub("", name or "")).strip(" .-")
    stem = stem.encode()[:_STEM_BYTES].decode(errors="ignore")
    if not stem:
        return f'attachment; filename="schedule-{run_id[:8]}.{extension}"'
    exact = f"{stem}-schedule.{extension}"
    unaccented = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", exact))
    plain = re.sub(r"[^\w .()+-]+", "_", unaccented, flags=re.ASCII)
    header = f'attachment; filename="{plain}"'
    return header if plain == exact else f"{header}; filename*=UTF-8''{quote(exact, safe='')}"
