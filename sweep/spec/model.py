"""The `[model]` table."""

from collections.abc import Mapping
from typing import Any

from sweep import limits
from sweep.errors import InputError
from sweep.spec import values
from sweep.spec.types import ModelSpec
from sweep.spec.values import NOT_NEGATIVE, PROBABILITY, Rule, whole

_RATE = Rule("a rate from 0 to 1e100", high=1e100)
_PROBABILITIES = {
    "p": PROBABILITY,
    "q": PROBABILITY,
    "alpha": PROBABILITY,
    "onset": Rule("a probability above 0 and at most 1", high=1, above_low=True),
    "waning": PROBABILITY,
}
_RATES = {
    "tau": _RATE,
    "gamma": _RATE,
    "onset_rate": Rule("a rate above 0 and at most 1e100", high=1e100, above_low=True),
    "waning_rate": _RATE,
}
_RATE_FOR = {"p": "tau", "q": "gamma", "onset": "onset_rate", "waning": "waning_rate"}
_NEEDS = {
    "sir": ("p", "q"),
    "si": ("p",),
    "sis": ("p", "q", "t_max"),
    "seir": ("p", "q", "onset"),
    "sirs": ("p", "q", "waning", "t_max"),
}
MODEL_KEYS = ("kind", *_PROBABILITIES, *_RATES, "nu", "t_max", "recovery_weight")


def time_rule(continuous: bool) -> Rule:
    return NOT_NEGATIVE if continuous else whole(0)


def parse_model(given: Any) -> ModelSpec:
    _refuse_other_notations(given)
    values.table(given, "model", MODEL_KEYS)
    kind = values.choice(given.get("kind", "sir"), "model.kind", _NEEDS)
    continuous = _is_continuous(given)
    names = _RATE_FOR if continuous else {"q": values.only_one(given, "model", ("q", "alpha"))}
    needs = [names.get(key) or key for key in _NEEDS[kind]]
    optional = ["t_max"] if kind == "si" else ["t_max", "nu", "recovery_weight"]
    uses = dict.fromkeys([*needs, *optional])
    for key in given:
        if key not in uses and key != "kind":
            raise InputError(
                f"model.{key} is not used by kind = {kind!r}, which takes {', '.join(uses)}. "
                "Remove it, or choose another kind."
            )
    for key in needs:
        if key not in given:
            raise InputError(f"A model of kind {kind!r} needs {key}. Add it under [model].")

    rules = {"nu": whole(1, limits.NU), "t_max": time_rule(continuous), **_PROBABILITIES, **_RATES}
    axes = {
        key: values.axis(given[key], f"model.{key}", rule)
        for key, rule in rules.items()
        if key in given
    }
    weight = given.get("recovery_weight")
    return ModelSpec(
        kind=kind,
        continuous=continuous,
        infection=axes.pop(needs[0]),
        recovery=None if kind == "si" else axes.pop(needs[1]),
        others=axes,
        recovery_weight=None if weight is None else values.text(weight, "model.recovery_weight"),
    )


def _refuse_other_notations(given: Any) -> None:
    """Where the nearest valid key would lead to another model."""
    if not isinstance(given, Mapping):
        return
    if "beta" in given:
        raise InputError(
            "Unknown key 'beta' in [model]. If beta and gamma are probabilities per step, write p "
            "and q. If they are rates, write tau and gamma."
        )
    if given.get("kind") == "seir" and "alpha" in given and "onset" not in given:
        raise InputError(
            "[model] has alpha, which is another name for the recovery probability q, but no "
            "onset. Give the probability that an exposed node becomes infectious as onset."
        )


def _is_continuous(given: Mapping[str, Any]) -> bool:
    probabilities = [key for key in _PROBABILITIES if key in given]
    rates = [key for key in _RATES if key in given]
    if probabilities and rates:
        raise InputError(
            f"[model] mixes the probability {probabilities[0]} with the rate {rates[0]}. Use "
            "p, q, onset and waning for discrete time, or tau, gamma, onset_rate and waning_rate "
            "for continuous time."
        )
    return bool(rates)
