"""The manual's tables of variables agree with the entries that declare them."""

import re
from pathlib import Path

import pytest

from sweep.records import BY_KEY, RECORDS, THEORY_ONLY, VARIABLES

DOCS = Path(__file__).parents[2] / "docs"


def rows(page, heading):
    section = (DOCS / page).read_text(encoding="utf-8").partition(f"\n## {heading}\n")[2]
    table = re.search(r"(?:^\|.*\n)+", section, re.MULTILINE)[0]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def names_in(cell):
    """`a_`, `b_` + `mean` names a and b; `a`, `_low` names a and a_low."""
    names = []
    for name in re.findall(r"`(\w+)`", cell.partition("+")[0]):
        if not name.startswith("_"):
            stem = name.rstrip("_")
        names.append(stem + name if name.startswith("_") else stem)
    return set(names)


def declared(record):
    return {variable.quantity or variable.name for variable in record.variables}


def test_each_key_is_listed_with_its_variables():
    listed, key = {}, None
    for first, names, _ in rows("models.md", "Recorded quantities"):
        key = first.strip("`") or key
        listed.setdefault(key, set()).update(names_in(names))
    del listed["always"], listed["with `t_max"]
    assert listed == {key: declared(record) for key, record in BY_KEY.items()}


def test_the_tables_list_every_simulated_variable_and_no_other():
    cells = [row[0] for row in rows("cube.md", "Variables")]
    cells += [row[1] for row in rows("models.md", "Recorded quantities")]
    listed = set().union(*map(names_in, cells))
    expected = set().union(*(declared(each) for each in RECORDS if each is not THEORY_ONLY))
    assert expected <= listed <= expected | set(VARIABLES)


@pytest.mark.parametrize("name", sorted(declared(THEORY_ONLY)))
def test_the_page_on_theory_names_its_own_variables(name):
    assert f"`{name}`" in (DOCS / "theory.md").read_text(encoding="utf-8")
