"""Ids that mean nobody: those that `missing` names, and those that look as if it should."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import shown
from sweep.networks.edges import EdgeList
from sweep.networks.graph import whole_number

NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "#na", "<na>", "nan", "null", "none", "-", ".", "?"})
"""What programs and people write in a cell that has no value, in lower case."""
_CODES = (-1, -9, -99, -999, -9999)
_PLACEHOLDERS = NO_VALUE | {
    *("unknown", "unk", "not known", "missing", "nobody", "no one", "undefined", "nil"),
    *("n.a.", "n.a", "nd", "n.d.", "nat", "\\n", "--", "–", "—", "??", "???"),
    *(
        "#null!",
        "#ref!",
        "#value!",
        "#div/0!",
        "#name?",
        "#num!",
        "#nv",
        "(blank)",
        "(null)",
        "(none)",
        "(unknown)",
    ),
    *map(str, _CODES),
}


def is_placeholder(text: str) -> bool:
    return text.lower() in _PLACEHOLDERS


def placeholder_notices(ids: NDArray[Any] | Sequence[str]) -> list[str]:
    """They stay nodes, since NA is also Namibia."""
    if isinstance(ids, np.ndarray) and ids.dtype != object:
        ids = [str(code) for code in ids[ids < 0] if code in _CODES]
    found = sorted(filter(is_placeholder, ids))[:10]
    if not found:
        return []
    return [
        f"Took {', '.join(map(shown, found))} for {'nodes' if found[1:] else 'a node'}. If that "
        f"means nobody, set missing = {json.dumps(found, ensure_ascii=False)}."
    ]


def unused_notice(missing: Sequence[str]) -> str:
    return f"`missing` is {shown(list(missing))}, but no node has such an id."


def without_missing(edges: EdgeList, missing: Sequence[str]) -> EdgeList:
    """Drop those nodes with their edges. The other ends stay."""
    if edges.missing_dropped:
        return edges
    nobody = _among(edges.ids, missing)
    said = [unused_notice(missing)] if any(missing) else []
    if nobody.any():
        before, edges = len(edges.tails), _with_nodes(edges, ~nobody)
        lost = before - len(edges.tails)
        said = [f"Dropped the ids in `missing`, with {lost:,} edge{'s' * (lost != 1)}."]
    notices = (*edges.notices, *said, *placeholder_notices(edges.ids))
    return replace(edges, notices=notices, missing_dropped=True)


def _among(ids: NDArray[Any] | Sequence[str], names: Sequence[str]) -> NDArray[np.bool_]:
    if isinstance(ids, np.ndarray) and ids.dtype != object:
        return np.isin(ids, [number for number in map(whole_number, names) if number is not None])
    return np.fromiter(map({*names}.__contains__, ids), np.bool_, len(ids))


def _with_nodes(edges: EdgeList, keep: NDArray[np.bool_]) -> EdgeList:
    edges = edges.with_edges(keep[edges.tails] & keep[edges.heads])
    position = np.cumsum(keep) - 1
    ids = edges.ids if isinstance(edges.ids, np.ndarray) else np.array(edges.ids, object)
    return replace(
        edges,
        ids=ids[keep],
        tails=position[edges.tails],
        heads=position[edges.heads],
        labels=None if edges.labels is None else np.array(edges.labels, object)[keep],
        attributes={name: values[keep] for name, values in edges.attributes.items()},
    )
