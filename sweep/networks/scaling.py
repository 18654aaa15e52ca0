"""A smaller network of the same kind, to try things on."""

from dataclasses import replace

from sweep.networks.build import Recipe
from sweep.networks.generators import edge_probability

# For these kinds the size is a product of two parameters.
_FACTORS = {"bipartite": ("s", "n"), "chains": ("n", "length"), "tree": ("branching", "depth")}
_DEGREES = ("mean_degree", "degree", "min_degree", "m")
_DENSE = 1 / 8
"""Degrees are kept until a node would be joined to this share of the others."""


def scaled_down(recipe: Recipe, size: float) -> Recipe:
    """A generated network, halved until its nodes and edges are at most `size` (100 or more)."""
    while sum(recipe.check()) > size:
        recipe = replace(recipe, parameters=_halved(recipe.table.kind, dict(recipe.parameters)))
    return recipe


def _halved(kind: str, parameters: dict[str, float]) -> dict[str, float]:
    if kind == "tree" and parameters["branching"] > 1 and parameters["depth"] > 2:
        return parameters | {"depth": parameters["depth"] - 1}
    if kind in _FACTORS:
        larger = max(_FACTORS[kind], key=parameters.__getitem__)
        return parameters | {larger: parameters[larger] // 2}
    before = parameters["n"]
    if "edge_probability" in parameters:
        parameters["mean_degree"] = edge_probability(parameters) * (before - 1)
        del parameters["edge_probability"]
    n = parameters["n"] = before // 4 * 2  # Even, as a regular graph may need.
    for name in parameters.keys() & _DEGREES:
        most = max(parameters[name] / before, _DENSE) * (n - 1)
        if parameters[name] > most:
            parameters[name] = max(int(most) // 2 * 2, 1 + (name == "degree"))
    if "core" in parameters:
        parameters["core"] = max(parameters["core"] * n // before, parameters["m"])
    return parameters
