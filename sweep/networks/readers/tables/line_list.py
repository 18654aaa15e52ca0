"""A row for each case, with a column that says who infected it."""

import re
from collections.abc import Callable, Sequence

from sweep.networks.readers.tables import column_names
from sweep.networks.readers.tables.column_names import words

_ID = r"( (ids?|no|nr|number|name|code))?"
_INFECTOR = re.compile(
    r"(id (of )?)?(infect[oe]r|infecting (case|person|patient)|(likely|probable|suspected) "
    r"(infector|source)|(infection|transmission|exposure) source|source of (infection|exposure)"
    r"|(infect|infiz|contagi|contamin|angesteckt|besmet|exposed|transmitted|acquired|contracted"
    rf"|caught)\w* ?(by|from|von|durch|por|par|door|da)( case)?){_ID}"
)
_MAYBE_INFECTOR = re.compile(rf"((source|parent|index|primary)( case| patient)?){_ID}")
_CASE = re.compile(
    rf"(id )?(case|caseid|patient|infectee|infected( person)?|(secondary|new)( case)?){_ID}"
)
_PERSON = re.compile(rf"id|name|(person|individual|subject|participant|host|animal){_ID}")


def infector_column(names: Sequence[str]) -> int | None:
    """The one column whose name leaves no doubt."""
    found = [at for at, name in enumerate(names) if _INFECTOR.fullmatch(words(name))]
    return found[0] if found and len(names) > 1 else None


def ends(names: Sequence[str], sample: Callable[[int], list[str]]) -> tuple[int, int] | None:
    """The columns of the infector and of the case, if this is a line list."""
    cases = [at for at, name in enumerate(names) if _CASE.fullmatch(words(name))]
    people = [at for at, name in enumerate(names) if _PERSON.fullmatch(words(name))]

    def shared(pair: tuple[int, int]) -> int:
        return len({*sample(pair[0])} & {*sample(pair[1])})

    infector = infector_column(names)
    if infector is None:
        # `source` may as well be a funeral, and `parent` belong to a family tree.
        pairs = [
            (at, case)
            for at, name in enumerate(names)
            if _MAYBE_INFECTOR.fullmatch(words(name))
            for case in cases + (people if "source" in words(name) else [])
        ]
        return max(filter(shared, pairs), key=shared, default=None)
    others = [at for at, name in enumerate(names) if at != infector and name]
    first = [at for at in others if not column_names.is_no_id(names[at])][:1]
    pairs = [(infector, case) for case in (*cases, *people, *first)]
    best = max(pairs, key=shared, default=None)
    is_sure = best is not None and (shared(best) or cases or len({*pairs}) == len(others) == 1)
    return best if is_sure or len(people) == 1 else None
