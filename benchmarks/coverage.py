"""How often each 95% interval holds the truth, and how wide it is.

Usage: python -m benchmarks.coverage [REPLICAS ...]. Exits with 1 if an interval covers under 90% in
some cell at 100 replicas. One long run gives the truth, and is cut into disjoint samples.
"""

import logging
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

import sweep
from sweep.analysis.figures.bands import mean_bounds
from sweep.summaries import intervals
from sweep.summaries.lazy import refreshed

LEAST = 0.9
SAMPLES = 600
LONG_RUN = 100_000
STORED = "stored Wilson"


def span(start: float, stop: float, num: int) -> dict[str, float]:
    return {"start": start, "stop": stop, "num": num}


def clique(first: int, size: int) -> list[list[int]]:
    return [[first + u, first + v] for v in range(size) for u in range(v)]


ER = {"kind": "er", "n": 800, "mean_degree": 7}
BA = {"kind": "ba", "n": 1000, "m": 3}
OVER_TIME = {
    "record": ["trajectories", "curves", "duration", "peak", "reach"],
    "times": span(0, 40, 11),
}
SPECS: dict[str, dict[str, Any]] = {
    "er": {
        "network": ER,
        "source": {"degree": 5},
        "model": {"p": span(0, 0.7, 29), "q": 0.6},
        "vaccination": {"fraction": [0, 0.02, 0.3]},
    },
    "ba": {
        "network": BA,
        "source": [{"name": "hub", "pick": "hub"}, {"name": "any"}],
        "model": {"p": span(0, 0.4, 81), "q": 0.5},
    },
    "complete": {
        "network": {"kind": "complete", "n": 80},
        "model": {"p": {"start": 0.0005, "stop": 0.12, "num": 40, "log": True}, "q": [0.3, 0.7]},
    },
    "two cliques": {
        "network": {"kind": "edges", "edges": [*clique(0, 40), [39, 40], *clique(40, 40)]},
        "source": {"node": 0},
        "model": {"p": span(0.01, 0.3, 30), "q": 1},
    },
    "small world": {
        "network": {"kind": "small_world", "n": 1000, "degree": 4, "rewire": 0.01},
        "model": {"p": span(0.2, 1, 41), "q": 1},
    },
    "er over time": {
        "network": ER | {"n": 300},
        "model": {"p": [0.04, 0.08, 0.12, 0.2, 0.6], "q": 0.6},
        "source": {"degree": 5},
        "output": OVER_TIME,
    },
    "ba over time": {
        "network": BA | {"n": 300},
        "model": {"tau": [0.01, 0.03, 0.06, 0.15], "gamma": 0.4},
        "output": OVER_TIME,
    },
    "sis": {
        "network": ER | {"n": 150},
        "model": {"kind": "sis", "p": [0.04, 0.07, 0.1, 0.5], "q": 0.5, "t_max": 40},
        "output": {"record": ["trajectories"], "times": span(0, 40, 11)},
    },
}


@dataclass(frozen=True)
class Trial:
    """Intervals along `sample`, with the truth, and Student's half-width if there is one."""

    low: xr.DataArray
    high: xr.DataArray
    truth: xr.DataArray
    student: xr.DataArray | None = None
    estimate: xr.DataArray | None = None

    def coverage(self) -> xr.DataArray:
        """In each cell, among the intervals that are given. NaN where under half of them are."""
        given = self.low.notnull() & self.high.notnull()
        holds = (self.low - 1e-9 <= self.truth) & (self.truth <= self.high + 1e-9)
        return holds.where(given).mean("sample").where(given.mean("sample") >= 0.5)

    def student_coverage(self) -> xr.DataArray:
        assert self.student is not None and self.estimate is not None
        low, high = self.estimate - self.student, self.estimate + self.student
        return Trial(low, high, self.truth).coverage()

    def widths(self) -> xr.DataArray:
        """Each cell's median width over Student's."""
        assert self.student is not None
        student = 2 * self.student.median("sample")
        return (self.high - self.low).median("sample") / student.where(student > 0)


def cut(cube: xr.Dataset, replicas: int, most: int = SAMPLES) -> xr.Dataset:
    """The cube as disjoint samples, each with its own summaries."""
    count = min(most, cube.sizes["replica"] // replicas)
    kept = [name for name in cube if "replica" in cube[name].dims]
    part = cube[[*kept, "n_nodes", "global_cutoff"]].isel(replica=slice(count * replicas))
    parts = part.drop_vars("replica").coarsen(replica=replicas)
    return refreshed(parts.construct(replica=("sample", "replica"))).assign_attrs(cube.attrs)


def trials(cube: xr.Dataset, replicas: int) -> Iterator[tuple[str, Trial]]:
    samples, factor = cut(cube, replicas), stats.t.ppf(0.975, replicas - 1)

    def of(found: xr.Dataset, name: str, truth: xr.DataArray, sem: str) -> Trial:
        low, high = found[f"{name}_low"], found[f"{name}_high"]
        return Trial(low, high, truth, factor * found[sem], found[name])

    yield "mean final size", of(samples, "final_size_mean", cube.final_size_mean, "final_size_sem")
    share, truth = samples.global_probability, cube.global_probability
    yield STORED, Trial(samples.global_probability_low, samples.global_probability_high, truth)
    low, high = intervals.share_interval(replicas, share.values)
    yield "band of the share", Trial(share.copy(data=low), share.copy(data=high), truth)

    others = [str(name) for name in cube if "replica" in cube[name].dims]
    for quantity in sorted(set(others) - {"final_size", "n_vaccinated"}):
        name, student = f"{quantity}_mean", factor * samples[f"{quantity}_sem"]
        bounds = mean_bounds(samples, name)
        assert bounds
        kind = "band of a course" if "time" in cube[name].dims else "band of another mean"
        yield kind, Trial(*bounds, cube[name], student, samples[name])

    if "fraction" in cube.dims:
        truth = cube.sweep.cases_averted().cases_averted
        found = samples.sweep.cases_averted()
        yield "cases_averted", of(found, "cases_averted", truth, "cases_averted_sem")
    infection = "p" if "p" in cube.dims else "tau"
    places: list[Mapping[str, Any]] = [{infection: cube[infection].values[-2]}]
    places += [{dim: cube[dim].values[0]} for dim in ("source", "q") if dim in cube.dims]
    for place in places:
        for quantity in sorted(set(others) & {"final_size", "duration", "infected"}):
            truth = cube.sweep.difference(place, variable=quantity).difference
            found = samples.sweep.difference(place, variable=quantity)
            yield "difference", of(found, "difference", truth, "difference_sem")

    if cube.sizes[infection] > 10:
        found, truth = samples.sweep.threshold(), cube.drop_dims("replica").sweep.threshold()
        low, high = (
            found[f"threshold_{end}"].where(truth.threshold > 0) for end in ("low", "high")
        )
        yield "threshold", Trial(low, high, truth.threshold)


def flat(arrays: list[xr.DataArray]) -> np.ndarray:
    values = np.concatenate([np.ravel(each) for each in arrays])
    return values[~np.isnan(values)]


def row(found: list[Trial]) -> tuple[float, str]:
    """The worst coverage, and a line of the table."""
    covered = flat([trial.coverage() for trial in found])
    given = flat([(trial.low + trial.high).notnull().mean("sample") for trial in found]).mean()
    line = f"{len(covered):6,} {covered.min():6.1%} {np.median(covered):7.1%} {given:6.1%}"
    if found[0].student is None:
        return covered.min(), line
    # Student's interval is fit for use where it covers 93% or more.
    student = [trial.student_coverage() for trial in found]
    widths = [trial.widths() for trial in found]
    sound = flat([width.where(c >= 0.93) for width, c in zip(widths, student, strict=True)])
    quartiles = " ".join(f"{each:5.2f}" for each in np.quantile(sound, [0.25, 0.5, 0.75]))
    line += f" {flat(student).min():8.1%} {np.median(flat(widths)):6.2f}   {quartiles}"
    return covered.min(), line


def main(counts: list[int]) -> int:
    logging.getLogger("sweep").setLevel(logging.ERROR)
    found: dict[tuple[int, str], list[Trial]] = {}
    for spec in SPECS.values():
        length = LONG_RUN * 6 // 10 if "output" in spec else LONG_RUN
        cube = sweep.run(spec | {"seed": 1, "replicas": length}, progress=False)
        for count in counts:
            for name, trial in trials(cube, count):
                found.setdefault((count, name), []).append(trial)
    print(f"{'':27} cells  worst  median  given  Student  width   where Student covers (quartiles)")
    has_failed = False
    for (count, name), each in sorted(found.items()):
        worst, line = row(each)
        has_failed |= count == 100 and name != STORED and worst < LEAST
        print(f"{count:5,} {name:21}{line}")
    return int(has_failed)


if __name__ == "__main__":
    sys.exit(main([int(count) for count in sys.argv[1:]] or [20, 100, 1000]))
