"""A sheet of an xlsx, xls or ods workbook as CSV text, with a line for each of its rows."""

import datetime
import io
import re
import zipfile
from collections import Counter
from typing import Any
from xml.parsers import expat

from sweep import limits
from sweep.errors import shown
from sweep.networks.readers import archives, members
from sweep.networks.readers.binary import isolated
from sweep.networks.readers.file import NetworkFile, counted

Grid = list[list[str]]
Span = tuple[tuple[int, int], tuple[int, int]]
"""The first and the last cell of a merged block, as (row, column)."""

_CELL_BYTES = 8
"""What a cell counts for against the limit on size, even if it is empty."""
_EXACT_BELOW = 1e15
_BREAKS = re.compile(r"[\0\r\n]+|_x000[dD]_")
_NO_VALUE = re.compile(rb"""\bt=["']e["']|</f>(?:<v ?/>|<v></v>)?</c>|value-type="error\"""")
_EMPTY_TEXT = re.compile(rb"""\bt="str"[^<>]*><f[^<>]*>[^<>]*</f>(?:<v ?/>|<v></v>)</c>""")
_SPANS_ROWS = re.compile(rb'rows-spanned="(?!1")')


def as_csv(file: NetworkFile) -> bytes:
    isolated.require(file, "python_calamine", "a workbook", "python-calamine")
    return isolated.run(_as_csv, file, "a workbook")


def _as_csv(file: NetworkFile, room: isolated.Room) -> bytes:
    spanning = _check_parts(file, room) if file.data.startswith(b"PK") else None
    sheet = _sheet(file)
    top, left = sheet.start
    room.check(top + sheet.height * sheet.width * _CELL_BYTES)
    grid, size = [], 0
    for cells in sheet.to_python():
        grid.append([_field(cell) for cell in cells])
        size += sum(map(len, grid[-1]))
        room.check(size)
    spans = _ods_spans(file, spanning, sheet.name) if spanning else sheet.merged_cell_ranges or []
    _fill_merged(
        file, grid, [((a - top, b - left), (c - top, d - left)) for (a, b), (c, d) in spans]
    )
    room.check(sum(sum(map(len, row)) for row in grid))
    grid = _without_margin(file, grid, left)
    return (
        "\n" * top + "".join(",".join(row) + "\n" if any(row) else "\n" for row in grid)
    ).encode()


def _check_parts(file: NetworkFile, room: isolated.Room) -> bytes | None:
    """Check the parts' sizes and checksums. Returns an ods file's XML, if it merges rows."""
    spanning, unread = None, 0
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        room.check(sum(part.file_size for part in archive.infolist()))
        for part in archive.infolist():
            data = archives.read_member(archive, part)
            if part.filename == "content.xml" or part.filename.startswith("xl/worksheets/"):
                unread += len(_NO_VALUE.findall(data)) - len(_EMPTY_TEXT.findall(data))
            if part.filename == "content.xml" and _SPANS_ROWS.search(data):
                spanning = data
    if unread > 0:
        file.notices.append(
            f"The workbook has {counted(unread, 'cell')} with an error such as #N/A, or a formula "
            "that was never calculated. Such cells give no value."
        )
    return spanning


def _sheet(file: NetworkFile) -> Any:
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(file.data))
    except calamine.CalamineError:
        if "EncryptedPackage".encode("utf-16-le") in file.data or b"encryption-data" in file.data:
            raise file.error("the workbook needs a password. Save it without one.") from None
        raise
    sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    # With `member`, the other sheets are never loaded, so their sizes do not matter.
    if file.member is None and len(sheets) > 1:
        sheets = [sheet for sheet in sheets if book.get_sheet_by_name(sheet.name).height]
    if not sheets:
        raise file.error("the workbook has no sheet with cells. Save it again.")
    visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
    name = members.choose(file, [sheet.name for sheet in sheets], "sheets", visible)
    file.where = members.located(file, name)
    sheet = book.get_sheet_by_name(name)
    if not sheet.height:
        raise file.error("the sheet is empty. Fill it, or choose another with `member`.")
    return sheet


def _field(cell: Any) -> str:
    """A cell as CSV. Text is quoted, so that nothing in it passes for a separator or a comment."""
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


def _fill_merged(file: NetworkFile, grid: Grid, spans: list[Span]) -> None:
    """A cell that is merged down several rows belongs to each of them."""
    spans = [s for s in spans if 0 <= s[0][0] < len(grid) and 0 <= s[0][1] < len(grid[0])]
    tiers = {row for (row, first), (end, last) in spans if last > first and end == row}
    copies = 0
    for (first, column), (last, _) in spans:
        value = grid[first][column]
        below = [row for row in grid[first + 1 : last + 1] if any(row) and not row[column]]
        if value and below and first in tiers:  # A header of two tiers: the lower has the names.
            grid[first][column], below[-1][column] = "", value
        elif value:
            copies += len(below)
            for row in below:
                row[column] = value
    if copies:
        file.notices.append(f"Filled {counted(copies, 'merged cell')} from the row above.")


def _ods_spans(file: NetworkFile, xml: bytes, sheet: str) -> list[Span]:
    """The merged blocks of a sheet, which the library gives only for Excel's formats."""
    spans: list[Span] = []
    row = next_row = column = depth = 0
    inside = False

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal row, next_row, column, depth, inside
        depth += 1
        if depth > limits.NESTING:
            raise file.too_deep()

        def count(what: str) -> int:
            return int(given.get(f"table:number-{what}", 1))

        if tag == "table:table":
            inside, next_row = given.get("table:name") == sheet, 0
        elif tag == "table:table-row":
            row, next_row, column = next_row, next_row + count("rows-repeated"), 0
        elif inside and tag in ("table:table-cell", "table:covered-table-cell"):
            last = row + count("rows-spanned") - 1, column + count("columns-spanned") - 1
            if last != (row, column):
                repeats = range(column, column + count("columns-repeated"))
                spans.extend(((row, at), (last[0], last[1] + at - column)) for at in repeats)
            column += count("columns-repeated")

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    def entity(*_: Any) -> None:
        raise file.error("it uses XML entities, which are never expanded. Save it again.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = entity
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
