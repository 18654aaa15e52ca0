"""The one rule for columns: each is an end, the weight or the time, or is named as ignored.

A guess may not discard what looks like ids or weights. Ids change the network, so a doubt about
them is asked at once. A doubt about weights is asked only if weights are used.
"""

import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, permutations

import numpy as np
from numpy.typing import NDArray

from sweep.errors import shown
from sweep.networks.readers.tables import column_names
from sweep.networks.readers.tables.roles import OTHER_SHAPES, Roles, doubt
from sweep.networks.readers.tables.table import SAMPLE_ROWS, Table
from sweep.networks.readers.tables.time_column import UNIX_TIME
from sweep.networks.readers.text.values import are_fractions, overlap, series, to_numbers, whole

_EXAMINED = 100
"""Columns past these are named as ignored without a look at their values."""
_NAMED = 30
_KNOWN_SHARE = 0.2
"""A column of words looks like ids if this share of them are. Numbers coincide more readily."""
_SAME_NUMBERS = 0.6


def account(table: Table, chosen: Roles, used: Collection[int] = ()) -> Roles:
    """The roles, once nothing is left in doubt. `used` are columns that have another use."""
    columns = [at for at in table.filled_columns() if at not in (*chosen.id_columns, *used)]
    if columns and not chosen.given:
        leftovers = _Leftovers(table, chosen, columns[:_EXAMINED])
        leftovers.refuse_ids()
        chosen = leftovers.with_weights_settled()
    _report_roles(table, chosen)
    report_ignored(table, [at for at in columns if at not in (chosen.weight, chosen.time)])
    return chosen


def _report_roles(table: Table, chosen: Roles) -> None:
    said = table.file.notices
    if chosen.weight is not None and table.header and not chosen.given:
        name = table.title(chosen.weight)
        if not column_names.words(str(name)).startswith("weight"):
            said.append(f"The weights are in the column {shown(name)}.")
    if chosen.time is not None and (table.header or chosen.given):
        said.append(
            f"Took the column {shown(table.title(chosen.time))} for a time, and each row for one "
            "contact."
        )


def report_ignored(table: Table, ignored: list[int]) -> None:
    if ignored:
        titles = ", ".join(shown(table.title(at)) for at in ignored[:_NAMED])
        more = f" and {len(ignored) - _NAMED:,} more" if ignored[_NAMED:] else ""
        unnamed = any(isinstance(table.title(at), int) for at in ignored[:_NAMED])
        counting = " (counted from 0)" if unnamed else ""
        plural = "s" * bool(ignored[1:])
        table.file.notices.append(f"Ignored the column{plural} {titles}{more}{counting}.")


class _Leftovers:
    """The columns that a guess did not take for ends."""

    def __init__(self, table: Table, chosen: Roles, columns: list[int]) -> None:
        self._table, self._chosen, self._columns = table, chosen, columns
        self._ends = chosen.source, chosen.target
        self._is_headed = bool(table.header) and not chosen.by_position
        self._end_names = self._name(chosen.source), self._name(chosen.target)

    def refuse_ids(self) -> None:
        table = self._table
        for one, other in self._twins:
            if self._completes_ids(one, other):
                sides = [sorted(side) for side in zip(self._ends, (one, other), strict=True)]
                joined = [[table.title(at) for at in side] for side in sides]
                weight = [] if self._chosen.weight is None else [table.title(self._chosen.weight)]
                raise table.file.error(
                    f"the columns {self._titles(self._ends)} may be the ends of edges, or only "
                    f"parts of ids that {self._titles((one, other))} complete. Set `columns` to "
                    f"{_toml([*joined, *weight])} to join them, or to "
                    f"{_toml([*map(table.title, self._ends), *weight])} to ignore the others."
                )
        twins = {at for pair in self._twins for at in pair}
        for at in self._columns:
            if at not in twins and (self._is_named_as_ids(at) or self._holds_ids(at)):
                raise doubt(
                    table,
                    f"the columns {self._titles(self._ends)} may be the ends of edges, but the "
                    f"column {shown(table.title(at))} looks like ids too, and would be lost.",
                    [table.title(end) for end in self._ends],
                    OTHER_SHAPES,
                )

    def with_weights_settled(self) -> Roles:
        chosen, table = self._chosen, self._table
        if chosen.weight_is_stated:
            return chosen
        found = [at for at in self._columns if at == chosen.weight or self._looks_like_weights(at)]
        if found in ([], [chosen.weight]):
            return chosen
        named = [at for at in found if column_names.is_length_of_time(self._name(at))]
        is_sure = found == named == named[:1] and not column_names.is_time(self._name(found[0]))
        if is_sure and found[0] > chosen.target and not chosen.directed:
            return replace(chosen, weight=found[0], time=None, timed=False, mutual=False)
        ends = [table.title(end) for end in self._ends]
        counting = f", or to {_toml(ends)} to weigh a pair by its number of rows" * chosen.timed
        question = (
            f"{table.file.where} does not say whether the weights are in the column "
            f"{self._titles(found[:_NAMED], 'or')}. Set `columns` to the source, the target and "
            f"the weight, such as {_toml([*ends, table.title((named or found)[0])])}{counting}."
        )
        return replace(chosen, weight=None, weight_doubt=question)

    def _name(self, column: int) -> str:
        title = self._table.title(column)
        return title if self._is_headed and isinstance(title, str) else ""

    def _titles(self, columns: Sequence[int], word: str = "and") -> str:
        return f" {word} ".join(shown(self._table.title(at)) for at in columns)

    @cached_property
    def _ids(self) -> set[str]:
        """All of them, since two samples of many nodes have few in common."""
        source, target = map(self._table.rows.column, self._ends)
        return {whole(text) for text in (source + target).distinct()[0] if text}

    def _values(self, column: int) -> list[str]:
        return [text for text in self._table.filled(column) if not self._table.is_blank(text)]

    def _rows(self, *columns: int) -> Iterator[tuple[str, ...]]:
        """Some rows, as their two ends and their cells in these columns."""
        rows = self._table.rows[:SAMPLE_ROWS]
        cells = (map(whole, rows.column(at).texts()) for at in (*self._ends, *columns))
        return zip(*cells, strict=True)

    # More ends

    def _is_named_as_ids(self, column: int) -> bool:
        """`alter2` beside `alter`, or the `student` who names `friend1` and `friend2`."""
        name, (source, target) = self._name(column), self._end_names
        if not name:
            return False
        is_id = column_names.words(name) == "id"
        if column_names.stem(name) in {column_names.stem(source), column_names.stem(target)} - {""}:
            return self._is_of_their_kind(column) and not is_id
        if self._chosen.stated or column_names.stem(source) != column_names.stem(target):
            return False
        if column_names.is_subject(name):
            return not column_names.is_node(source)
        return is_id and column_names.is_relation(source) and self._is_of_their_kind(column)

    def _is_of_their_kind(self, column: int) -> bool:
        table = self._table
        is_numeric = table.is_numeric(column)
        alike = any(table.is_numeric(end) == is_numeric for end in self._ends)
        return alike and not are_fractions(self._values(column))

    def _holds_ids(self, column: int) -> bool:
        name, chosen = self._name(column), self._chosen
        if chosen.stated or column == chosen.time or not (values := self._values(column)):
            return False
        names_nodes = self._is_headed and all(map(column_names.is_node, self._end_names))
        if names_nodes and column > min(self._ends):
            return False
        if self._is_more_neighbours(column, values):
            return True
        if self._table.is_numeric(column):
            is_subject = column_names.is_subject(name)
            could_be = is_subject or not (names_nodes or column_names.is_no_id(name))
            return bool(name) and could_be and self._are_the_same_numbers(column, values)
        distinct = {*values}
        known = len(distinct & self._ids) >= _KNOWN_SHARE * len(distinct)
        stems = {series(text) for text in distinct}
        continues = "" not in stems and stems <= {series(text) for text in self._ids}
        # The winner of each pair adds nobody.
        return (known or continues) and not all(
            cell in ends for *ends, cell in self._rows(column) if cell
        )

    def _are_the_same_numbers(self, column: int, values: list[str]) -> bool:
        """Small numbers always overlap. But nobody names themself, where an edge's number may."""
        if column > min(self._ends):
            return False
        own = sum(cell in ends for *ends, cell in self._rows(column))
        if 20 * own >= min(len(values), SAMPLE_ROWS):
            return False
        distinct = {*values}
        is_about_one = self._table.is_key(column) or column_names.is_subject(self._name(column))
        return is_about_one and len(distinct & self._ids) >= _SAME_NUMBERS * len(distinct)

    def _is_more_neighbours(self, column: int, values: list[str]) -> bool:
        """Each node has one row, and only some rows go on, with what could be ids."""
        table = self._table
        if self._is_headed or self._chosen.timed or not table.is_key(self._chosen.source):
            return False
        if not table.rows.column(column).empty.any() or not self._is_of_their_kind(column):
            return False
        if any(cell in ends for *ends, cell in self._rows(column) if cell):
            return False
        if not table.is_numeric(column):
            return {*map(_look, values)} <= {*map(_look, self._ids)}
        numbers, ids = to_numbers(values), to_numbers(list(self._ids))
        in_range = (np.nanmin(ids) / 2 <= numbers) & (numbers <= 2 * np.nanmax(ids))
        return all(map(str.isdigit, values)) and bool(in_range.all())

    # Columns about each end

    @cached_property
    def _twins(self) -> list[tuple[int, int]]:
        """Columns whose names differ as those of the ends do: `age1` and `age2` beside `id1`."""
        if not all(self._end_names):
            return []
        words = {at: {*column_names.words(self._name(at)).split()} for at in self._columns}
        source, target = ({*column_names.words(name).split()} for name in self._end_names)
        return [
            (one, other)
            for one, other in permutations(self._columns, 2)
            if words[one] - words[other] == source - target
            and words[other] - words[one] == target - source
            and words[one] & words[other]
        ]

    def _describes_nodes(self, one: int, other: int) -> bool:
        """Whether each id has one value in these columns, at whichever end it stands."""
        rows = list(self._rows(one, other))
        facts = {(row[end], row[end + 2]) for row in rows for end in (0, 1)}
        facts = {fact for fact in facts if not any(map(self._table.is_blank, fact))}
        return len(facts) == len({name for name, _ in facts})

    def _completes_ids(self, one: int, other: int) -> bool:
        name = self._name(one)
        if column_names.is_measure(name) or are_fractions(self._values(one)):
            return False
        if self._describes_nodes(one, other):
            return False
        if column_names.is_part_of_id(name):
            return True
        if not column_names.is_node(self._end_names[0]):
            return True
        # Nobody meets themself, so two members of one household have met.
        rows = self._rows(one, other)
        return not self._chosen.stated and any(u == v and a != b for u, v, a, b in rows)

    # Weights

    @cached_property
    def _about_nodes(self) -> set[int]:
        source, target = map(self._table.sample, self._ends)
        neighbours = pairwise(self._columns) if overlap(source, target) else ()
        pairs = [*self._twins, *(pair for pair in neighbours if self._describes_nodes(*pair))]
        return {at for pair in pairs for at in pair}

    def _looks_like_weights(self, column: int) -> bool:
        table, name = self._table, self._name(column)
        numbers = to_numbers(self._values(column))
        if column in {at for pair in self._twins for at in pair} or (numbers > UNIX_TIME).all():
            return False
        if column_names.is_time(name):
            return table.is_numeric(column) and self._may_be_duration(column, numbers)
        if column_names.is_length_of_time(name) or column_names.weight_columns([name]):
            return True
        if not table.is_numeric(column) or column == self._chosen.time:
            return False
        if column < min(self._ends) and (not name or _rise(numbers)):
            return False  # It numbers the rows, or their batches.
        return not (name and column_names.is_no_weight(name)) and column not in self._about_nodes

    def _may_be_duration(self, column: int, numbers: NDArray[np.float64]) -> bool:
        """A `time` may say when, or for how long. Pairs recur in a list of the first kind."""
        name = self._name(column)
        says_so = column_names.is_length_of_time(name) or column_names.weight_columns([name])
        if not says_so and (column_names.words(name) != "time" or column < min(self._ends)):
            return False
        pairs = [frozenset(ends) for ends in self._rows()]
        return len({*pairs}) == len(pairs) or bool(says_so and not _rise(numbers))


def _rise(numbers: NDArray[np.float64]) -> bool:
    return bool((numbers[1:] >= numbers[:-1]).all())


def _look(name: str) -> tuple[bool, ...]:
    """What tells an id from a remark at a glance."""
    return len(name) == 1, name[:1].isupper(), any(map(str.isdigit, name))


def _toml(columns: Sequence[object]) -> str:
    return json.dumps(columns, ensure_ascii=False)
