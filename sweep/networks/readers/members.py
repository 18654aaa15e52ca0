"""Which part of a file to read: a file of an archive, a sheet, a variable or a network."""

from collections.abc import Sequence

from sweep.errors import InputError, shown
from sweep.networks.readers.file import NetworkFile

_MOST_LISTED = 50


def choose(
    file: NetworkFile, names: Sequence[str], what: str, likely: Sequence[str] | None = None
) -> str:
    """The one of `names` that `member` asks for, which is then used up. `what` is their plural.

    Without `member`, the only one that is `likely` to be wanted.
    """
    if file.member is not None:
        name = _find(file.member, names)
        if name is None:
            raise undecided(file, names, what)
        file.member = None
        return name
    likely = likely or names
    if len(likely) != 1:
        raise undecided(file, names, what)
    if others := [name for name in names if name != likely[0]]:
        file.notices.append(choice_notice(likely[0], others))
    return likely[0]


def choice_notice(name: str, others: Sequence[str]) -> str:
    return f"Read {shown(name)} and ignored {_listed(others)}. Set `member` to choose another."


def split(member: str | None, paths: Sequence[str]) -> tuple[str | None, str | None]:
    """The file of an archive that `member` starts with, if any, and what is left of `member`.

    >>> split("a.xlsx/Edges", ["data/a.xlsx", "data/b.xlsx"])
    ('data/a.xlsx', 'Edges')
    """
    steps = [] if member is None else member.replace("\\", "/").split("/")
    for count in range(len(steps), 0, -1):
        if (path := _find("/".join(steps[:count]), paths)) is not None:
            return path, "/".join(steps[count:]) or None
    return None, member


def _find(wanted: str, names: Sequence[str]) -> str | None:
    """The name itself, or else the only one that differs in case, padding or folder."""
    if wanted in names:
        return wanted
    plain = {name: name.replace("\\", "/").strip().casefold() for name in names}
    wanted = wanted.strip().casefold()
    found = [name for name in names if plain[name] == wanted]
    found = found or [name for name in names if plain[name].endswith(f"/{wanted}")]
    return found[0] if len(found) == 1 else None


def numbered(titles: Sequence[str]) -> list[str]:
    """Names for parts. If their titles do not tell them apart, their numbers from 1."""
    names = [title or str(number) for number, title in enumerate(titles, 1)]
    return names if len({*names}) == len(names) else [str(at + 1) for at in range(len(names))]


def located(file: NetworkFile, name: str) -> str:
    """A part of the file, as messages name it."""
    return f"{file.where} ({(name if name.isprintable() else ascii(name))[:200]})"


def undecided(file: NetworkFile, names: Sequence[str], what: str) -> InputError:
    choices = [file.route + name for name in names]
    if file.member is not None:
        return _unknown(file, [*choices, *file.passed_over])
    return file.error(
        f"it holds several {what} that may be the one to read: {_listed(choices)}. Set `member` "
        "to one of them."
    )


def refuse_unused(file: NetworkFile) -> None:
    if file.member is not None:
        raise _unknown(file, file.passed_over)


def _unknown(file: NetworkFile, choices: Sequence[str]) -> InputError:
    member = shown(f"{file.route}{file.member}")
    if not choices:
        fix = f"Set it to {shown(file.route[:-1])}" if file.route else "Remove `member`"
        return file.error(f"`member` is {member}, but this file has no parts to choose. {fix}.")
    return file.error(
        f"`member` is {member}, which names no one part of it. Valid: {_listed(choices)}."
    )


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_LISTED
    quoted = ", ".join(repr(name[:200]) for name in names[:_MOST_LISTED])
    return f"{quoted} and {more:,} more" if more > 0 else quoted
