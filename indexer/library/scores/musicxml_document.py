"""The XML of a MusicXML file, plain or zipped. Nothing that it names is ever expanded or fetched."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from indexer.library.errors import UnreadableFileError
from indexer.library.scores.limits import LARGEST_XML_BYTES

_PIECE_BYTES = 2**16
# A bar of one part has a few hundred. Without a limit, one endless element could fill the memory.
_MOST_HELD_ELEMENTS = 500_000


class _PrologEnded(Exception):
    pass


def pieces_of(data: bytes) -> Iterator[tuple[str, str, Element]]:
    """Each `score-part`, with its id; then each bar of each part, with the part's id and the bar's printed number.

    The number is empty for a bar that only completes the one before it.
    """
    root, outer, depth, held = None, Element(""), 0, 0
    for event, element in _events(_unzipped(data) if data.startswith(b"PK") else data):
        if event == "start":
            depth, held = depth + 1, held + 1
            if root is None and (root := element.tag) not in ("score-partwise", "score-timewise"):
                raise UnreadableFileError("it is XML, but not a MusicXML score")
            if held > _MOST_HELD_ELEMENTS:
                raise UnreadableFileError("one of its bars is too large to be music")
            outer = element if depth == 2 else outer
            continue
        depth -= 1
        if depth == 2:
            if element.tag == "score-part":
                yield element.get("id", ""), "", element
            elif {outer.tag, element.tag} == {"part", "measure"}:
                part, bar = (outer, element) if outer.tag == "part" else (element, outer)
                number = bar.get("text") or bar.get("number", "")
                yield (
                    part.get("id", ""),
                    "" if bar.get("implicit") == "yes" and number.startswith("X") else number,
                    element,
                )
            del outer[:1]
            held = 0


def _events(xml: bytes) -> Iterator[tuple[str, Element]]:
    parser: ElementTree.XMLPullParser[Element] = ElementTree.XMLPullParser(["start", "end"])
    try:
        xml = _in_a_known_encoding(xml)
        _refuse_entities(xml)
        for start in range(0, len(xml), _PIECE_BYTES):
            parser.feed(xml[start : start + _PIECE_BYTES])
            yield from parser.read_events()  # type: ignore[misc]
        parser.close()
        yield from parser.read_events()  # type: ignore[misc]
    except (ElementTree.ParseError, expat.ExpatError, LookupError, ValueError) as error:
        raise UnreadableFileError(f"its XML is broken: {error}") from error


def _in_a_known_encoding(xml: bytes) -> bytes:
    """Expat reads no multi-byte encoding but Unicode's, and no declaration that a blank line precedes."""
    declared = re.match(rb"""\s*<\?xml[^>]*?encoding=["']([\w.-]+)[^>]*>""", xml)
    if not declared:
        return xml
    # Text that starts in ASCII is not UTF-16, whatever it says.
    encoding = "utf-8" if declared[1].lower().startswith(b"utf") else declared[1].decode()
    return xml[declared.end() :].decode(encoding, "replace").encode()


def _refuse_entities(xml: bytes) -> None:
    def refuse(*_: object) -> None:
        raise UnreadableFileError("it declares entities, which Sabi never expands")

    def stop(*_: object) -> None:
        raise _PrologEnded

    parser = expat.ParserCreate()
    parser.EntityDeclHandler, parser.StartElementHandler = refuse, stop
    with suppress(_PrologEnded):
        parser.Parse(xml, True)


def _unzipped(data: bytes) -> bytes:
    def member(name: str, largest_bytes: int) -> bytes:
        stated = archive.getinfo(name)
        if stated.file_size > largest_bytes:
            raise UnreadableFileError(f"unpacked, a score can be {LARGEST_XML_BYTES / 1e6:g} MB at most")
        # zipfile unpacks the other methods whole, however little is asked for.
        if stated.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise UnreadableFileError("its archive is not deflated, as MusicXML requires")
        with archive.open(stated) as file:
            return file.read(stated.file_size)

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            listed = (
                _events(member("META-INF/container.xml", _PIECE_BYTES)) if "META-INF/container.xml" in names else ()
            )
            wanted = [element.get("full-path", "") for _, element in listed if element.tag.endswith("rootfile")]
            wanted += [
                name
                for name in names
                if name.endswith((".xml", ".musicxml")) and not name.startswith(("META-INF", "__"))
            ]
            if not (name := next((name for name in wanted if name in names), None)):
                raise UnreadableFileError("its archive holds no score")
            return member(name, LARGEST_XML_BYTES)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise UnreadableFileError(f"its archive is broken: {error}") from error
