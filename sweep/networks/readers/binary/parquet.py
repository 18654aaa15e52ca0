"""A Parquet table as CSV text."""

import io
from typing import Any

from sweep.errors import shown
from sweep.networks.readers.binary import isolated
from sweep.networks.readers.file import NetworkFile

_BATCH_ROWS = 2**16
_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_EXACT_BELOW = 2.0**53


def as_csv(file: NetworkFile) -> bytes:
    isolated.require(file, "pyarrow", "Parquet")
    return isolated.run(_as_csv, file, "Parquet")


def refuse_bare_square(file: NetworkFile) -> None:
    """In the CSV text, columns that are only numbered could hold a matrix or edges."""
    names = file.head.partition("\n")[0].split(",")
    numbered = names == [f'"{place}"' for place in range(len(names))]
    if numbered and file.data.count(b"\n") == len(names) + 1:
        raise file.error(
            'this square table may be a matrix or a list of edges. Set format = "matrix", or set '
            "`columns` to the source, target and any weight."
        )


def _as_csv(file: NetworkFile, room: isolated.Room) -> bytes:
    import pyarrow as pa
    from pyarrow import compute, parquet

    source = parquet.ParquetFile(pa.BufferReader(file.data), page_checksum_verification=True)
    declared, schema = source.metadata.num_rows, source.schema_arrow
    file.check_size(edges=declared)
    room.check(2 * declared * len(schema))
    groups = map(source.metadata.row_group, range(source.num_row_groups))
    room.check(sum(group.total_byte_size for group in groups))
    places, names = _layout(schema)
    _explain(file, schema)

    out, rows = io.BytesIO(), 0
    out.write(",".join(_quoted(pa.array(names, pa.string())).to_pylist()).encode() + b"\n")
    for batch in source.iter_batches(_BATCH_ROWS, use_threads=False):
        batch.validate(full=True)
        fields = [compute.fill_null(_fields(batch.column(place)), "") for place in places]
        lines = compute.binary_join_element_wise(*fields, ",").cast(pa.binary())
        out.write(b"\n".join([*lines.to_pylist(), b""]))
        rows += len(batch)
        room.check(out.tell())
    if rows != declared:
        raise file.miscount("rows", declared, rows)
    return out.getvalue()


def _layout(schema: Any) -> tuple[list[int], list[str]]:
    """The columns' places and names. pandas stores its index last, and shows it first."""
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    places = sorted(range(len(schema)), key=lambda place: schema.names[place] not in index)
    names = [schema.names[place] for place in places]
    return places, ["" if name.startswith("__index_level_") else name for name in names]


def _explain(file: NetworkFile, schema: Any) -> None:
    from pyarrow import types

    for field in schema:
        if types.is_nested(field.type):
            file.notices.append(f"Left the column {shown(field.name)} empty: it holds lists.")
        elif types.is_duration(field.type):
            file.notices.append(f"The durations in the column {shown(field.name)} are in seconds.")


def _fields(column: Any) -> Any:
    """A column's values as fields of CSV."""
    import pyarrow as pa
    from pyarrow import compute, types

    kind = column.type
    if isinstance(kind, pa.BaseExtensionType):
        return _fields(column.storage)
    if types.is_dictionary(kind):
        return _fields(column.dictionary).take(column.indices)
    if types.is_nested(kind):
        return pa.nulls(len(column), pa.string())
    if types.is_duration(kind):
        ticks = column.cast(pa.int64()).cast(pa.float64(), safe=False)
        return _fields(compute.divide(ticks, float(_PER_SECOND[kind.unit])))
    if types.is_floating(kind):
        # One blank makes pandas store a column of ids as floats.
        values = column.cast(pa.float64())
        exact = compute.less(compute.abs(values), _EXACT_BELOW)
        whole = compute.and_(exact, compute.equal(values, compute.floor(values)))
        digits = compute.if_else(whole, values, 0.0).cast(pa.int64()).cast(pa.string())
        texts = compute.if_else(whole, digits, values.cast(pa.string()))
        return compute.if_else(compute.is_nan(values), "", texts)
    if types.is_integer(kind) or types.is_decimal(kind) or types.is_boolean(kind):
        return column.cast(pa.string())
    if types.is_timestamp(kind):
        column = column.cast(pa.timestamp(kind.unit))  # In UTC, which needs no table of zones.
        return _quoted(compute.replace_substring_regex(column.cast(pa.string()), r"\.0+$", ""))
    if types.is_fixed_size_binary(kind):
        return _quoted(pa.array([v and v.hex() for v in column.to_pylist()], pa.string()))
    if types.is_binary(kind) or types.is_large_binary(kind):
        texts = [v and v.decode(errors="backslashreplace") for v in column.to_pylist()]
        return _quoted(pa.array(texts, pa.string()))
    return _quoted(column.cast(pa.string()))


def _quoted(texts: Any) -> Any:
    from pyarrow import compute

    texts = compute.replace_substring_regex(texts, r"[\x00\r\n]+", " ")
    return compute.binary_join_element_wise(
        '"', compute.replace_substring(texts, '"', '""'), '"', ""
    )
