"""Valid XML that the reading library would misread, rewritten in the plain form that it knows.

It takes a number in a CDATA section or after a processing instruction for an empty cell, and a
sheet in UTF-16 for an empty sheet.
"""

import io
import re
import shutil
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

_BLOCK = 2**20
_OVERLAP = 64
_OTHER_ENCODING = re.compile(
    rb"""\xff\xfe|\xfe\xff|<\0|\0<|<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf-8))"""
)
_ODD_MARKUP = tuple(
    map(re.compile, (rb"<!", rb"<\?(?!xml\s|[xml]{0,3}\Z)", rb"""=["']&#""", rb"v>[\d.]*&#"))
)


class _PlainWriter(ElementTree.C14NWriterTarget):
    """Canonical XML, without its processing instructions."""

    def pi(self, target: str, data: str) -> None:
        pass


def with_plain_xml(data: bytes) -> bytes:
    """The same workbook. One that cannot be rewritten is left for the library to judge."""
    try:
        archive = ZipFile(io.BytesIO(data))
        odd = {name for name in archive.namelist() if _is_odd(archive, name)}
        return _rewritten(archive, odd) if odd else data
    except (BadZipFile, ElementTree.ParseError, LookupError, ValueError):
        return data


def _is_odd(archive: ZipFile, name: str) -> bool:
    if not name.lower().endswith((".xml", ".rels")):
        return False
    with archive.open(name) as part:
        block = part.read(_BLOCK)
        if _OTHER_ENCODING.match(block):
            return True
        while not any(pattern.search(block) for pattern in _ODD_MARKUP):
            if not (more := part.read(_BLOCK)):
                return False
            block = block[-_OVERLAP:] + more
    return True


def _rewritten(archive: ZipFile, odd: set[str]) -> bytes:
    data = io.BytesIO()
    with ZipFile(data, "w", ZIP_DEFLATED, compresslevel=1) as plain:
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as source, plain.open(name, "w") as target:
                if name in odd:
                    with io.TextIOWrapper(target, "utf-8", newline="") as text:
                        parser = ElementTree.XMLParser(target=_PlainWriter(text.write))
                        ElementTree.parse(source, parser)
                else:
                    shutil.copyfileobj(source, target)
    return data.getvalue()
