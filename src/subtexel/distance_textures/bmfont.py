"""Writing an atlas's metrics in the three forms of AngelCode's BMFont format."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

from subtexel.base.arguments import Refusal

Metrics = dict[str, Any]
"""The JSON form, as msdf-bmfont-xml lays it out."""


def _records(metrics: Metrics) -> list[tuple[str, dict[str, str], str]]:
    """The tag, attributes and parent of each line. These two forms hold only whole numbers."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return ",".join(map(str, value))
        return value if isinstance(value, str) else str(round(value))

    info = {key: value for key, value in metrics["info"].items() if key != "charset"}
    kernings = [pair for pair in metrics["kernings"] if round(pair["amount"])]
    records = [
        ("info", info, "font"),
        ("common", metrics["common"], "font"),
        ("pages", {}, "font"),
        *(("page", {"id": n, "file": file}, "pages") for n, file in enumerate(metrics["pages"])),
        ("distanceField", metrics["distanceField"], "font"),
        ("chars", {"count": len(metrics["chars"])}, "font"),
        *(("char", glyph, "chars") for glyph in metrics["chars"]),
        ("kernings", {"count": len(kernings)}, "font"),
        *(("kerning", pair, "kernings") for pair in kernings),
    ]
    # A range of 3 must not become 2 or 4, whatever a reader makes of it.
    exact = {"distanceRange": f"{metrics['distanceField']['distanceRange']:g}"}
    return [
        (tag, {key: exact.get(key) or text(value) for key, value in given.items()}, parent)
        for tag, given, parent in records
    ]


def _as_json(metrics: Metrics) -> str:
    return json.dumps(metrics, indent=1)


def _as_xml(metrics: Metrics) -> str:
    elements = {"font": ElementTree.Element("font")}
    for tag, attributes, parent in _records(metrics):
        elements[tag] = ElementTree.SubElement(elements[parent], tag, attributes)
    ElementTree.indent(elements["font"])
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(elements["font"], "unicode")}'


def _as_text(metrics: Metrics) -> str:
    """This form has no escapes. So a glyph has only its number, and a name's " becomes a '."""
    if any('"' in file for file in metrics["pages"]):
        raise Refusal('the name of a .fnt file cannot hold a "')
    lines = []
    for tag, attributes, _ in _records(metrics):
        attributes.pop("char", None)
        for key in attributes.keys() & {"face", "file"}:
            attributes[key] = '"{}"'.format(attributes[key].replace('"', "'"))
        lines += [" ".join([tag, *map("=".join, attributes.items())])] * bool(attributes)
    return "\n".join(lines)


FORMATS: dict[str, Callable[[Metrics], str]] = {
    ".json": _as_json,
    ".xml": _as_xml,
    ".fnt": _as_text,
}
