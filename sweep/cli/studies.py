"""`sweep studies`."""

from typing import Annotated

from typer import Argument

from sweep.spec import study_names, study_text


def studies(name: Annotated[str | None, Argument(help="The study to print.")] = None) -> None:
    """List the ready studies, or print one to edit."""
    if name is not None:
        print(study_text(name), end="")
        return
    width = max(map(len, study_names()))
    for each in study_names():
        print(f"{each:{width}}  {study_text(each).splitlines()[0].removeprefix('# ')}")
