"""`sweep theory`: answer a spec by theory."""

from typing import Annotated

from typer import Argument, Option

from sweep.errors import notice

_METHODS = (
    "exact, mean-field, pairwise, degree-based, pair-based, block-based, percolation or "
    "message-passing."
)


def theory(
    spec: Annotated[str, Argument(help="A spec file, a ready study's name, or a cube.")],
    out: Annotated[
        str, Option("--out", "-o", metavar="OUT", help="The new cube's path or fsspec URL.")
    ],
    method: Annotated[str, Option("--method", metavar="METHOD", help=_METHODS)] = "exact",
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the cube in OUT.")] = False,
) -> None:
    """Answer a spec by theory, in a cube laid out like the simulation's."""
    from sweep.store.files import redacted
    from sweep.theory import solve

    cube = solve(spec, method, out=out, overwrite=overwrite)
    notice(f"{redacted(out)} holds {', '.join(map(str, cube.data_vars))}.")
