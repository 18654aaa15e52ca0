"""The four things that a map writes, and which of them may be replaced."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from sweep.errors import InputError, notice, shown

_ENDINGS = (".toml", ".png", ".html", ".zarr")
_OTHER_NAME = "Choose another name with -o, or replace it with --overwrite."


class Outputs(NamedTuple):
    spec: Path
    picture: Path
    report: Path
    cube: Path

    @classmethod
    def named(cls, out: Any) -> "Outputs":
        name = os.fspath(out) if isinstance(out, str | os.PathLike) else ""
        if "://" in name or "\0" in name or os.path.basename(name) in ("", ".", ".."):
            raise InputError(
                f"Cannot name a map {shown(out)}. Give a local path that ends in a name, such as "
                "maps/school."
            )
        stem, ending = os.path.splitext(os.path.expanduser(name))
        stem += "" if ending.lower() in _ENDINGS else ending
        return cls(*(Path(stem + ending) for ending in _ENDINGS))

    @property
    def present(self) -> list[Path]:
        """Of the plain files. A cube is resumed, or refused, as by any run."""
        return [path for path in (self.spec, self.picture, self.report) if os.path.lexists(path)]

    def check(self, inputs: Iterable[Path], *, overwrite: bool) -> None:
        """What can be refused before the network is read."""
        read = {os.path.realpath(path) for path in inputs}
        for path in self.present:
            if os.path.realpath(path) in read or not path.is_file():
                raise InputError(f"{path} is an input or a folder. Choose another name with -o.")
        if self.present and not overwrite and self.spec not in self.present:
            raise InputError(f"{self.present[0]} exists. {_OTHER_NAME}")

    def check_spec(self, text: str, *, overwrite: bool) -> None:
        """Files beside the very same spec are those of an earlier map."""
        if self.spec in self.present and not overwrite and not _holds(self.spec, text):
            raise InputError(
                f"{self.spec} exists, and is not the spec that this map would write. {_OTHER_NAME} "
                f"To use it as it is: sweep run {self.spec} -o {self.cube}"
            )
        if self.present:
            notice(f"Replacing {', '.join(map(str, self.present))}.")


def _holds(path: Path, text: str) -> bool:
    try:
        return path.read_text(encoding="utf-8") == text
    except (OSError, UnicodeError):
        return False
