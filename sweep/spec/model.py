"""The `[model]` table."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from sweep.errors import InputError
from sweep.model import DEFAULT_MODEL, PARAMETERS, PRESETS, PeriodLaw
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
_LAW = {each.name: values.between(**each.metadata) for each in fields(PeriodLaw)}
MODEL_KEYS = ("kind", *_PROBABILITIES, *_RATES, *_LAW, "t_max", "recovery_weight")


def time_rule(continuous: bool) -> Rule:
    return NOT_NEGATIVE if continuous else whole(0)


def parse_model(given: Any) -> ModelSpec:
    _refuse_other_notations(given)
    values.table(given, "model", MODEL_KEYS)
    kind = values.choice(given.get("kind", DEFAULT_MODEL.name), "model.kind", PRESETS)
    model, continuous = PRESETS[kind], _is_continuous(given)
    keys = {name: PARAMETERS[name][continuous] for name in model.parameters}
    if values.only_one(given, "model", ("q", "alpha")) == "alpha" and "recovery" in keys:
        keys["recovery"] = "alpha"
    needs = [*keys.values(), *["t_max"] * model.recurrent]
    optional = ["t_max", *_LAW, "recovery_weight"] if "recovery" in keys else ["t_max"]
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

    rules = {**_LAW, "t_max": time_rule(continuous), **_PROBABILITIES, **_RATES}
    axes = {
        key: values.axis(given[key], f"model.{key}", rule)
        for key, rule in rules.items()
        if key in given
    }
    weight = given.get("recovery_weight")
    return ModelSpec(
        dynamics=model,
        continuous=continuous,
        infection=axes.pop(keys["infection"]),
        recovery=axes.pop(keys["recovery"]) if "recovery" in keys else None,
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
    model = PRESETS.get(str(given.get("kind")), DEFAULT_MODEL)
    if "onset" in model.parameters and "alpha" in given and "onset" not in given:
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
