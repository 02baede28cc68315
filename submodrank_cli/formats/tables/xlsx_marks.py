"""What openpyxl's streaming reader passes over in a sheet: merged, hidden and formula cells."""

import posixpath
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat

from openpyxl.utils import coordinate_to_tuple, range_boundaries

_TRUE = ("1", "true")
_LAST_COLUMN = 16_384


@dataclass
class Marks:
    """Rows and columns count from 1."""

    uncalculated: bool  # the writer left it to a spreadsheet to work out the formulas
    merged: dict[int, list[tuple[int, int, int]]] = field(default_factory=dict)  # top row → (left, right, bottom)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    formulas: set[tuple[int, int]] = field(default_factory=set)


def _targets(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """Id → (kind, path) of the parts that a part refers to."""
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    paths = (posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/") for link in links)
    return {link.attrib["Id"]: (link.attrib["Type"], path) for link, path in zip(links, paths, strict=True)}


def read_marks(archive: zipfile.ZipFile, title: str) -> Marks:
    book = next(path for kind, path in _targets(archive, "").values() if kind.endswith("/officeDocument"))
    root = ElementTree.fromstring(archive.read(book))
    sheet = next(sheet for sheet in root.iterfind("{*}sheets/{*}sheet") if sheet.get("name") == title)
    link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
    marks = Marks(any(setting.get("fullCalcOnLoad") in _TRUE for setting in root.iterfind("{*}calcPr")))
    row, anchor, cells_since = 0, "", 0  # a cell need not say where it is

    def on_start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, anchor, cells_since
        tag = tag.rpartition(":")[2]
        if tag == "c":
            anchor, cells_since = (attributes["r"], 0) if "r" in attributes else (anchor, cells_since + 1)
        elif tag == "f":
            marks.formulas.add((row, (coordinate_to_tuple(anchor)[1] if anchor else 0) + cells_since))
        elif tag == "row":
            row, anchor, cells_since = int(float(attributes.get("r", row + 1))), "", 0
            if attributes.get("hidden") in _TRUE:
                marks.hidden_rows.add(row)
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            marks.hidden_columns.update(range(int(attributes["min"]), min(int(attributes["max"]), _LAST_COLUMN) + 1))
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(attributes["ref"])
            marks.merged.setdefault(top, []).append((left, right, bottom))

    parser = expat.ParserCreate()
    parser.StartElementHandler = on_start
    with archive.open(_targets(archive, book)[link][1]) as stream:
        parser.ParseFile(stream)
    return marks
