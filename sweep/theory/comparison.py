"""How far a simulation lies from theory, in standard errors."""

import numpy as np
import xarray as xr

from sweep.errors import InputError, notice, shown
from sweep.spec.types import INFECTION_NAMES, RECOVERY_NAMES

_PROBABILITIES = ("global_probability", "survival_probability", "infection_probability")
_GROUP_MEANS = ("local_size_mean", "global_size_mean")
_PARAMETERS = {*INFECTION_NAMES, *RECOVERY_NAMES}
_FAR = 3


def compare(simulated: xr.Dataset, theory: xr.Dataset) -> xr.Dataset:
    """(simulated - theory) / standard error, for each mean and probability that both cubes hold.

    The result covers the cells that they share, and its attribute `summary` is a short table.

    A mean's standard error is the simulation's. If all replicas agree, it is the theory's
    standard deviation over the root of their number, and at least what one replica changed by 1
    would give. A probability takes the larger of its two binomial errors. Where theory allows
    only one outcome, any other gives inf. Where either side is NaN, or only one is infinite (as
    a duration cut off at `t_max` is), the result is NaN.
    """
    _check_roles(simulated, theory)
    simulated, theory = _shared_cells(simulated, theory)
    scores = {}
    with np.errstate(all="ignore"):
        for name in map(str, theory.data_vars):
            if (
                name in simulated
                and (error := _standard_error(name, simulated, theory)) is not None
            ):
                scores[name] = _score(simulated[name], theory[name], error).compute()
                scores[name].attrs = {
                    "long_name": f"{name}: simulated - theory, in standard errors"
                }
    if not scores:
        raise InputError(
            "The two cubes share no mean or probability with a standard error. Theory has "
            f"{', '.join(map(str, theory.data_vars))}. For curves, add them to output.record."
        )
    result = xr.Dataset(scores)
    result.attrs = {"method": theory.attrs.get("method", "theory"), "summary": _summary(result)}
    return result


def _check_roles(simulated: object, theory: object) -> None:
    for cube in (simulated, theory):
        if not isinstance(cube, xr.Dataset):
            raise InputError(
                f"compare takes two cubes, not {shown(cube)}. Open a stored one with sweep.open."
            )
    if "replicas_done" not in simulated or "replicas_done" in theory:  # type: ignore[operator]
        raise InputError(
            "compare takes a simulated cube, with replicas_done, and then one from "
            "sweep.theory.solve. Give them in that order."
        )


def _shared_cells(simulated: xr.Dataset, theory: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    cubes = [simulated, theory]
    prints = [set(cube.attrs.get("network_fingerprint", "").split()) for cube in cubes]
    if all(prints) and prints[0].isdisjoint(prints[1]):
        notice("The cubes are of different networks. Solve the simulated cube itself to match it.")
    names = [_PARAMETERS.intersection(cube.coords) for cube in cubes]
    if all(names) and names[0] != names[1]:
        raise InputError(
            f"The cubes are on different grids: the simulation has {', '.join(sorted(names[0]))}, "
            f"and theory has {', '.join(sorted(names[1]))}. Solve the spec that was simulated."
        )
    for name in map(str, simulated.coords.keys() & theory.coords.keys()):
        ours, theirs = (np.atleast_1d(cube[name].values).tolist() for cube in cubes)
        if not set(ours) & set(theirs) and not simulated[name].isnull().all():
            raise InputError(
                f"The cubes share no value of {name}: the simulation has {shown(ours)}, and theory "
                f"has {shown(theirs)}. Solve the spec that was simulated."
            )
        for one, other in ((0, 1), (1, 0)):
            if name in cubes[one].dims and not cubes[other][name].ndim:
                cubes[one] = cubes[one].sel({name: cubes[other][name].item()})
    return xr.align(cubes[0], cubes[1], join="inner")


def _standard_error(name: str, simulated: xr.Dataset, theory: xr.Dataset) -> xr.DataArray | None:
    count = simulated["replicas_done"]
    stem = name.removesuffix("_mean")
    if name in _PROBABILITIES:
        ours, theirs = (cube[name] * (1 - cube[name]) / count for cube in (simulated, theory))
        return ours.where(ours > theirs, theirs) ** 0.5
    if name in _GROUP_MEANS and "final_size" in simulated:
        sizes = simulated["final_size"]
        is_global = sizes >= simulated["global_cutoff"]
        inside = is_global if stem == "global_size" else (sizes > 0) & ~is_global
        count = inside.sum("replica")
        squares = ((sizes - simulated[name]) ** 2).where(inside).sum("replica")
        error = (squares / (count * (count - 1))) ** 0.5
    elif name != stem and f"{stem}_sem" in simulated:
        error = simulated[f"{stem}_sem"]
    else:
        return None
    spread = theory.get(f"{stem}_std", xr.DataArray(np.nan))
    fallback = np.fmax(spread / count**0.5, (1 / count).where(count > 1))
    return error.where(error > 0, xr.where(spread == 0, 0, fallback))


def _score(simulated: xr.DataArray, theory: xr.DataArray, error: xr.DataArray) -> xr.DataArray:
    difference = simulated - theory
    is_finite = abs(difference) < np.inf
    is_equal = (simulated == theory) | (is_finite & (abs(difference) <= 1e-9 * (1 + abs(theory))))
    score = xr.where(is_equal, 0.0, (difference / error).where(is_finite))
    return score.transpose(*simulated.dims, ...)


def _summary(scores: xr.Dataset) -> str:
    width = max(len(str(name)) for name in scores.data_vars)
    lines = [f"{'':{width}}  compared  skipped  beyond {_FAR}     rms  largest"]
    for name, score in scores.data_vars.items():
        known = score.values[~np.isnan(score.values)]
        line = f"{name!s:{width}}  {len(known):8,}  {score.size - len(known):7,}"
        if len(known):
            index = np.unravel_index(np.nanargmax(np.abs(score.values)), score.shape)
            cell = zip(score.dims, index, strict=True)
            place = ", ".join(f"{dim}={shown(score[dim][at].item())}" for dim, at in cell)
            rms = np.hypot.reduce(np.abs(known)) / np.sqrt(len(known))
            line += (
                f"  {np.mean(np.abs(known) > _FAR):8.1%}  {rms:6.2f}  {score.values[index]:+7.2f}"
            )
            line += f" at {place}" if place else ""
        lines.append(line)
    return "\n".join(lines)
