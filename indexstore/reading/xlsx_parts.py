"""What calamine does not tell of an .xlsx file: its extent before loading, number formats, and error cells."""

import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import IO
from xml.etree import ElementTree

from indexstore.reading import limits
from indexstore.reading.cells import UNCALCULATED, Unreadable
from indexstore.reading.unpack import check_packing, open_member

Place = tuple[int, int]  # row and column, from 0

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_STRINGS = "xl/sharedstrings.xml"
_LONG_STRING = 200  # bytes
_INDEX_BYTES = 32 * limits.MIB  # of the list of sheets or of styles
_COLUMN = re.compile(rb"""r\s*=\s*["']\$?([A-Za-z]+)\$?\d""")
_ROW = re.compile(rb"""r\s*=\s*["']\$?[A-Za-z]*\$?(\d+)""")
_CELL = re.compile(rb"<(?:\w+:)?c\s([^<>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ATTRIBUTE = re.compile(rb"""(?<!\w)([rst])=["'](\w*)""")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_CITED = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>0*(\d+)""")
_STRING_START = re.compile(rb"<(?:\w+:)?si[ >/]")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_EMPTY_CELL = re.compile(rb"<(?:\w+:)?(?:c|row)\s[^<>]*/>")


def column_number(letters: str) -> int:
    """Return a column's position: `A` is 0 and `AA` is 26."""
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _check_extent(title: str, rows: int, columns: int, most: int) -> None:
    if rows * max(columns, 1) > most:
        raise Unreadable(
            f"sheet {title!r} reaches row {rows:,} and column {columns:,}, past the limit of {most:,} cells; "
            "delete any stray cells, or save it as CSV"
        )


class XlsxParts:
    def __init__(self, content: IO[bytes]) -> None:
        self.packed_bytes = content.seek(0, 2)
        self.archive = archive = zipfile.ZipFile(content)
        self.entries = {entry.filename.lower().replace("\\", "/"): entry for entry in archive.infolist()}
        self._check_size()
        targets = {each.get("Id"): each.get("Target", "") for each in self._elements("xl/_rels/workbook.xml.rels")}
        self.paths = {
            sheet.get("name"): "xl/" + targets[link].lower().removeprefix("/").removeprefix("xl/")
            for sheet in self._elements("xl/workbook.xml", "{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        codes = _BUILT_IN_FORMATS | {
            each.get("numFmtId", ""): each.get("formatCode", "")
            for each in self._elements("xl/styles.xml", "{*}numFmts/{*}numFmt")
        }
        styles = (codes.get(xf.get("numFmtId", ""), "") for xf in self._elements("xl/styles.xml", "{*}cellXfs/{*}xf"))
        self.formats = {
            str(style).encode(): code for style, code in enumerate(styles) if "%" in code or re.fullmatch("00+", code)
        }

    def _check_size(self) -> None:
        """By unpacking, as the sizes that a zip declares may be false and calamine does not stop at them."""
        declared = sum(entry.file_size for entry in self.archive.infolist())
        check_packing(self.packed_bytes, declared, limits.WORKBOOK_BYTES)
        for entry in self.archive.infolist():
            with open_member(self.archive, entry) as part:
                while part.read(limits.MIB):  # a part that outruns its declared size fails its checksum
                    pass

    def _elements(self, path: str, query: str = "*") -> list[ElementTree.Element]:
        if path not in self.entries:
            return []
        if self.entries[path].file_size > _INDEX_BYTES:
            raise Unreadable(f"has more than {limits.size(_INDEX_BYTES)} of styles or names; save it as CSV")
        xml = self.archive.read(self.entries[path])
        if b"<!DOCTYPE" in xml.replace(b"\0", b""):
            raise Unreadable("is not a workbook as spreadsheets write them: it declares XML entities")
        return ElementTree.fromstring(xml).findall(query)

    def survey(self, title: str) -> tuple[dict[Place, str], dict[Place, str]]:
        """Return the number formats that change a cell's meaning, and the cells that hold an error or a bare
        formula.
        """
        formats: dict[Place, str] = {}
        errors: dict[Place, str] = {}
        rows = columns = cells = text_bytes = 0
        for xml in self._pieces(self.paths[title], b"row>"):
            filled = _EMPTY_CELL.sub(b"", xml)
            places = _COLUMN.findall(filled)
            cells += len(places)
            columns = max([columns, *(column_number(each[:9].decode()) + 1 for each in set(places))])
            rows = max([rows, *(int(each.lstrip(b"0")[:18] or 0) for each in set(_ROW.findall(filled)))])
            _check_extent(title, rows, columns, limits.SHEET_CELLS)
            if self.long_strings:
                text_bytes += sum(self.long_strings.get(each, 0) for each in _CITED.findall(filled))
                check_packing(self.packed_bytes, text_bytes, limits.WORKBOOK_BYTES)
            if self.formats or b't="e"' in filled or _FORMULA.search(filled):
                self._note_cells(filled, formats, errors)
        if rows * columns > 100 * cells:
            _check_extent(title, rows, columns, limits.EMPTY_SHEET_CELLS)
        return formats, errors

    @cached_property
    def long_strings(self) -> dict[bytes, int]:
        """Return the size of each long shared string, by its number. calamine makes a copy for every cell that cites
        one.
        """
        if _STRINGS not in self.entries:
            return {}
        strings = (each for xml in self._pieces(_STRINGS, b"si>") for each in _STRING_START.split(xml)[1:])
        return {b"%d" % number: len(each) for number, each in enumerate(strings) if len(each) > _LONG_STRING}

    def _note_cells(self, xml: bytes, formats: dict[Place, str], errors: dict[Place, str]) -> None:
        for cell in _CELL.finditer(xml):
            attributes = dict(_ATTRIBUTE.findall(cell[1]))
            place = re.fullmatch(r"([A-Z]+)([1-9]\d*)", attributes.get(b"r", b"").decode())
            if place is None:
                continue
            where = (int(place[2]) - 1, column_number(place[1]))
            value = _VALUE.search(cell[2])
            if attributes.get(b"t") == b"e" and value:
                errors[where] = value[1].decode()
            elif not value and attributes.get(b"t") not in (b"str", b"inlineStr") and _FORMULA.search(cell[2]):
                errors[where] = UNCALCULATED
            elif attributes.get(b"s") in self.formats:
                formats[where] = self.formats[attributes[b"s"]]

    def _pieces(self, path: str, tag_end: bytes) -> Iterator[bytes]:
        """A part's XML, cut after rows or strings."""
        rest = b""
        with self.archive.open(self.entries[path]) as part:
            while chunk := part.read(4 * limits.MIB):
                whole, end, rest = (rest + chunk).rpartition(tag_end)
                if len(rest) > 8 * limits.LINE_BYTES:
                    raise Unreadable(f"has a row longer than the limit of {limits.size(8 * limits.LINE_BYTES)}")
                yield whole + end
        yield rest
