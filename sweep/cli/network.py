"""`sweep network`: describe a network before sweeping over it."""

import json
import sys
from typing import Annotated

import typer

from sweep.errors import InputError, notice


def network(
    name: Annotated[
        str,
        typer.Argument(
            metavar="FILE_OR_SPEC", help="A network file, a spec, a ready study or a data set."
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="The file's format, if it is in doubt.")
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="FROM,TO[,WEIGHT]", help="A table's columns, by name or by position from 0."
        ),
    ] = None,
    directed: Annotated[
        bool, typer.Option("--directed", help="Use the file's directions (directed = true).")
    ] = False,
    weighted: Annotated[
        bool, typer.Option("--weighted", help="Use the file's weights (weighted = true).")
    ] = False,
    largest_component: Annotated[
        bool, typer.Option("--largest-component", help="Keep only the largest component.")
    ] = False,
) -> None:
    """Describe a network: counts, clustering, distances, hubs and predicted thresholds."""
    from sweep.analysis.network_input import find_recipes, identity_of, title_of
    from sweep.analysis.network_summary import summarize, summary_text

    options = {
        "format": format,
        "columns": columns and [_column(column.strip()) for column in columns.split(",")],
        "directed": directed,
        "weighted": weighted,
        "largest_component": largest_component,
    }
    recipes = find_recipes(name, {key: value for key, value in options.items() if value})
    summaries = []
    for recipe in recipes:
        title = title_of(recipe)
        prefix = f"{title}: " if len(recipes) > 1 else ""
        try:
            built = recipe.build()
        except InputError as error:
            raise InputError(f"{prefix}{error}") from None
        for message in built.notices:
            notice(prefix + message)
        summary = summarize(built)
        if not as_json:
            _print("\n" * bool(summaries) + summary_text(title, summary))
        summaries.append(identity_of(recipe) | summary)
    if as_json:
        whole = summaries[0] if len(summaries) == 1 else {"networks": summaries}
        print(json.dumps(whole, indent=2, allow_nan=False))


def _column(text: str) -> str | int:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else text


def _print(text: str) -> None:
    """Names from a file may hold letters that the terminal's encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
