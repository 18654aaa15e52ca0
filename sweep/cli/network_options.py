"""The flags that say how to read a network file, for every command that takes one."""

from typing import Annotated, Any

import typer

Format = Annotated[
    str | None,
    typer.Option("--format", metavar="NAME", help="The file's format, if it is in doubt."),
]
Columns = Annotated[
    str | None,
    typer.Option(
        "--columns",
        metavar="FROM,TO[,WEIGHT]",
        help="A table's columns, by name or by position from 0. A+B joins two into one id.",
    ),
]
Member = Annotated[
    str | None,
    typer.Option(
        "--member", metavar="NAME", help="Which file of an archive, sheet or network to read."
    ),
]
Missing = Annotated[
    list[str] | None,
    typer.Option("--missing", metavar="ID[,ID...]", help="Ids that mean nobody, such as NA."),
]
MinWeight = Annotated[
    float | None, typer.Option("--min-weight", metavar="W", help="Drop edges below this weight.")
]
NodeTable = Annotated[
    str | None,
    typer.Option(
        "--node-table", metavar="FILE", help="A table of nodes, ids first, with their attributes."
    ),
]
Directed = Annotated[
    bool, typer.Option("--directed", help="Use the file's directions (directed = true).")
]
Weighted = Annotated[
    bool, typer.Option("--weighted", help="Use the file's weights (weighted = true).")
]
LargestComponent = Annotated[
    bool, typer.Option("--largest-component", help="Keep only the largest component.")
]


def network_keys(
    *,
    format: str | None,
    columns: str | None,
    member: str | None,
    missing: list[str] | None,
    min_weight: float | None,
    node_table: str | None,
    directed: bool,
    weighted: bool,
    largest_component: bool,
) -> dict[str, Any]:
    """The keys of a `[network]` table for the flags that were given. Paths stay as typed."""
    keys = {
        "format": format or None,
        "columns": _columns(columns) if columns else None,
        "member": member,
        "missing": [name.strip() for each in missing or () for name in each.split(",")] or None,
        "min_weight": min_weight,
        "node_table": node_table,
        "directed": directed or None,
        "weighted": weighted or None,
        "largest_component": largest_component or None,
    }
    return {key: value for key, value in keys.items() if value is not None}


def _columns(text: str) -> list[Any]:
    """
    >>> _columns("house+0, to, a+b")
    [['house', 0], 'to', 'a+b']
    """
    return [
        [_column(part) for part in entry.split("+")] if at < 2 and "+" in entry else _column(entry)
        for at, entry in enumerate(text.split(","))
    ]


def _column(text: str) -> str | int:
    text = text.strip()
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else text
