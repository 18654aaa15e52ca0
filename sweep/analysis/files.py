"""Write a file so that an earlier one is replaced only by a whole new one."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from sweep.atomic import replace
from sweep.errors import InputError, shown


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield an empty file with the same suffix, and move it to `path` if the block succeeds.

    Missing folders are created. A link is followed, and an earlier file's permissions are kept.
    """
    name = os.fspath(path)
    if "://" in name or "\0" in name:
        raise InputError(f"Cannot write {shown(name)}: it is no local path. Give a file's name.")
    target = Path(os.path.realpath(os.path.expanduser(name)))
    if name.endswith(os.sep) or (os.path.exists(target) and not os.path.isfile(target)):
        raise InputError(f"Cannot write {shown(name)}: it is not a file. Give a file's name.")
    partial = target.with_name(f".sweep-{secrets.token_hex(4)}{Path(name).suffix}")
    try:
        if not target.parent.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        yield partial
        if target.exists():
            shutil.copymode(target, partial)
        replace(partial, target)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"Cannot write {shown(name)}: {reason}. Choose another place.") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
