"""A sheet of an xlsx, xls or ods workbook as CSV text, with a line for each of its rows."""

import datetime
import io
import re
import zipfile
from collections import Counter
from typing import Any
from xml.parsers import expat

import numpy as np

from sweep import limits
from sweep.errors import shown
from sweep.networks.readers import archives, members
from sweep.networks.readers.binary import isolated
from sweep.networks.readers.file import NetworkFile, counted

Grid = list[list[str]]
Span = tuple[tuple[int, int], tuple[int, int]]
"""The first and the last cell of a merged block, as (row, column)."""

_CELL_BYTES = 16
"""What a cell counts for against the limit on size, even if it is empty."""
_LAST_ROW, _LAST_COLUMN = 2**20 - 1, 2**14 - 1
_HEADER_ROWS = 30
_EXACT_BELOW = 1e15
_BREAKS = re.compile(r"[\0\r\n]+|_x000[dD]_")
_HOLDS_CELLS = re.compile(r"content\.xml|xl/(worksheets/.*|sharedStrings|workbook)\.xml")
_BLOCK = 2**22
_STEPS = np.ones(256, np.int8)
"""How the depth changes, by the byte after a tag's < or its closing /."""
_STEPS[list(b"/>")], _STEPS[list(b"?!")] = -1, 0
_NO_VALUE = re.compile(rb"""\bt=["']e["']|</f>(?:<v ?/>|<v></v>)?</c>|value-type="error\"""")
_EMPTY_TEXT = re.compile(rb"""\bt="str"[^<>]*><f[^<>]*>[^<>]*</f>(?:<v ?/>|<v></v>)</c>""")
_SPANS_OR_REPEATS = re.compile(rb'rows-spanned="(?!1")|-repeated="\d{3}')


def as_csv(file: NetworkFile) -> bytes:
    isolated.require(file, "python_calamine", "a workbook", "python-calamine")
    return isolated.run(_as_csv, file, "a workbook")


def _as_csv(file: NetworkFile, room: isolated.Room) -> bytes:
    ods_spans = _check_parts(file, room) if file.data.startswith(b"PK") else {}
    name, sheet = _sheet(file, room)
    top, left = sheet.start
    room.check(top + sheet.height * sheet.width * _CELL_BYTES)
    if sheet.end[0] >= _LAST_ROW:
        file.notices.append("The sheet is full to its last row. Check that no rows were lost.")
    grid, size, blank = [], 0, [""] * sheet.width
    for cells in sheet.to_python():
        grid.append(blank if cells == blank else [*map(_field, cells)])
        size += len("".join(grid[-1]))
        room.check(size)
    spans = ods_spans.get(name) or sheet.merged_cell_ranges or []
    spans = [((a - top, b - left), (c - top, d - left)) for (a, b), (c, d) in spans]
    room.check(size + _fill_merged(file, grid, spans))
    lines = (",".join(row) if any(row) else "" for row in _without_margin(file, grid, left))
    return ("\n" * top + "\n".join(lines) + "\n").encode()


def _check_parts(file: NetworkFile, room: isolated.Room) -> dict[str, list[Span]]:
    """Check what the library does not. Returns the merged blocks in each sheet of an ods file."""
    spans, unread = {}, 0
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        room.check(sum(part.file_size for part in archive.infolist()))
        for part in archive.infolist():
            if not _HOLDS_CELLS.fullmatch(part.filename):
                continue
            xml = archives.read_member(archive, part)
            _check_xml(file, xml)
            unread += len(_NO_VALUE.findall(xml)) - len(_EMPTY_TEXT.findall(xml))
            if part.filename == "content.xml" and _SPANS_OR_REPEATS.search(xml):
                spans = _walk_ods(file, room, xml)
    if unread > 0:
        file.notices.append(
            f"The workbook has {counted(unread, 'cell')} with an error such as #N/A, or a formula "
            "that was never calculated. Such cells give no value."
        )
    return spans


def _check_xml(file: NetworkFile, xml: bytes) -> None:
    if b"<!ENTITY" in xml:
        raise file.error("it uses XML entities, which are never expanded. Save it again.")
    data, depth = np.frombuffer(xml, np.uint8), 0
    for start in range(0, len(data) - 1, _BLOCK):
        block = data[start : start + _BLOCK + 1]
        this, following = block[:-1], block[1:]
        tags = np.flatnonzero((this == ord("<")) | ((this == ord("/")) & (following == ord(">"))))
        depths = depth + np.cumsum(_STEPS[following[tags]])
        if depths.max(initial=0) > limits.NESTING:
            raise file.too_deep()
        depth = depths[-1] if len(depths) else depth


def _sheet(file: NetworkFile, room: isolated.Room) -> tuple[str, Any]:
    import python_calamine as calamine

    def load(name: str) -> Any:
        try:
            return book.get_sheet_by_name(name)
        except calamine.CalamineError as error:
            raise room.exceeded() if "limit" in str(error) else error from None

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(file.data))
    except calamine.CalamineError:
        if "EncryptedPackage".encode("utf-16-le") in file.data or b"encryption-data" in file.data:
            raise file.error("the workbook needs a password. Save it without one.") from None
        raise
    sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    widths = {sheet.name: 0 for sheet in sheets}
    # With `member`, the other sheets are never loaded, so their sizes do not matter.
    if file.member is None and len(sheets) > 1:
        widths = {name: width for name in widths if (width := load(name).width)}
    if not widths:
        raise file.error("the workbook has no sheet with cells. Save it again.")
    visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
    tables = [name for name in visible if widths.get(name, 0) > 1]  # One column is a read-me.
    name = members.choose(file, list(widths), "sheets", tables)
    file.where = members.located(file, name)
    sheet = load(name)
    if not sheet.height:
        raise file.error("the sheet is empty. Fill it, or choose another with `member`.")
    return name, sheet


def _field(cell: Any) -> str:
    """A cell as CSV. Text is quoted, so that nothing in it passes for a separator or a comment."""
    if cell == "":
        return ""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        if abs(cell) >= _EXACT_BELOW:
            return f"{cell:.14E}"  # As a spreadsheet shows what it rounded: such an id is refused.
        return str(int(cell)) if float(cell).is_integer() else repr(cell)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    text = _BREAKS.sub(" ", str(cell)).strip().replace('"', '""')
    return f'"{text}"' if text else ""


def _fill_merged(file: NetworkFile, grid: Grid, spans: list[Span]) -> int:
    """A cell that is merged down several rows belongs to each. Returns the letters added."""
    spans = [s for s in spans if 0 <= s[0][0] < len(grid) and 0 <= s[0][1] < len(grid[0])]
    tiers = {span[0][0] for span in spans if _heads_columns(grid, span)}
    copies = added = 0
    for (first, column), (last, _) in spans:
        value = grid[first][column]
        below = [row for row in grid[first + 1 : last + 1] if any(row) and not row[column]]
        if value and below and first in tiers:  # A header of two tiers: the lower has the names.
            grid[first][column], below[-1][column] = "", value
        elif value:
            copies, added = copies + len(below), added + len(below) * len(value)
            for row in below:
                row[column] = value
    if copies:
        file.notices.append(f"Filled {counted(copies, 'merged cell')} from the row above.")
    return added


def _heads_columns(grid: Grid, span: Span) -> bool:
    """Whether a cell is merged across several columns, each of which has a name below it."""
    (row, first), (end, last) = span
    names = grid[row + 1][first : last + 1] if end == row < min(len(grid) - 1, _HEADER_ROWS) else []
    return len(names) > 1 and all(name.startswith('"') for name in names)


def _walk_ods(file: NetworkFile, room: isolated.Room, xml: bytes) -> dict[str, list[Span]]:
    """The library gives no merged blocks for ods, and drops what is repeated past the last row."""
    spans: dict[str, list[Span]] = {}
    sheet, row, next_row, next_column, cells = "", 0, 0, 0, 0

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal sheet, row, next_row, next_column, cells

        def count(what: str) -> int:
            return int(given.get(f"table:number-{what}", 1))

        if tag == "table:table":
            sheet, next_row = given.get("table:name", ""), 0
        elif tag == "table:table-row":
            row, next_row, next_column = next_row, next_row + count("rows-repeated"), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns = range(next_column, next_column + count("columns-repeated"))
            next_column = columns.stop
            if "office:value-type" not in given:
                return
            if next_row - 1 > _LAST_ROW or next_column - 1 > _LAST_COLUMN:
                raise file.error(
                    f"it has cells past the limit of {_LAST_ROW + 1:,} rows and "
                    f"{_LAST_COLUMN + 1:,} columns. Save the edges as CSV."
                )
            cells += (next_row - row) * len(columns)
            room.check(cells * _CELL_BYTES)
            down, across = count("rows-spanned") - 1, count("columns-spanned") - 1
            if down or across:
                blocks = (((row, at), (row + down, at + across)) for at in columns)
                spans.setdefault(sheet, []).extend(blocks)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    return spans


def _without_margin(file: NetworkFile, grid: Grid, left: int) -> Grid:
    """Drop the columns left of the table, in which only a title or a footnote stands."""
    counts = [len(row) - row.count("") for row in grid]
    usual = Counter(count for count in counts if count > 1).most_common(1)
    margin = 0
    if usual:
        start = next(at for at, count in enumerate(counts) if count >= usual[0][0])
        body = [row for row, count in zip(grid[start:], counts[start:], strict=True) if count > 1]
        margin = next(at for at in range(len(grid[0])) if any(row[at] for row in body))
    if outside := [row for row in grid if any(row[:margin])]:
        example = " ".join(field.strip('"') for field in outside[0] if field)
        file.notices.append(
            f"Skipped {counted(len(outside), 'row')} in the sheet's margin, such as "
            f"{shown(example)}."
        )
    if left + margin:
        file.notices.append(
            f"The table starts after {counted(left + margin, 'column')} of margin. Positions in "
            "`columns` count from there."
        )
    return [[] if any(row[:margin]) else row[margin:] for row in grid] if margin else grid
