"""How often each 95% interval holds the truth, and how wide it is.

Usage: python -m benchmarks.intervals [REPLICAS ...]. Exits with 1 if an interval covers under 90%
in some cell at 100 replicas. One long run gives the truth, and is cut into disjoint samples. Runs
to a precision are repeated with other seeds, and held against a long run or the exact law.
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
from sweep.study import load_study
from sweep.summaries import intervals
from sweep.summaries.lazy import refreshed
from sweep.summaries.stored_law import law_variables
from tests.probes.driver import run_to

LEAST = 0.9
SAMPLES, PRECISE_SAMPLES = 600, 300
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

COMPLETE = {
    "network": {"kind": "complete", "n": 300},
    "source": {"node": 0},
    "model": {"p": {"start": 0.0004, "stop": 0.04, "num": 21, "log": True}, "q": [0.3, 1]},
}
# The spec and the precision. A long run is a good enough truth only for a coarse one.
PRECISE = [
    (SPECS["er"] | {"vaccination": None}, 0.02),
    (SPECS["ba"] | {"source": {"pick": "hub"}}, 0.02),
    (SPECS["two cliques"], 0.02),
    (SPECS["small world"], 0.02),
    (COMPLETE, 0.02),
    (COMPLETE | {"model": {"p": span(0.001, 0.031, 11), "q": 1}}, 0.002),
]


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
        for part in ({infection: slice(None, None, step)} for step in (1, 2)):
            yield "threshold", threshold_trial(samples.isel(part), cube.isel(part))


def precise_samples(spec: dict[str, Any], precision: float, count: int) -> xr.Dataset:
    """Runs to a precision on one network, with their seeds along `sample`."""
    study = load_study(spec | {"seed": 1})
    starts, runs = study.bin_starts[0], []
    for seed in range(2, 2 + count):
        run = run_to(study, precision, seed)
        runs.append(run.summaries | law_variables(run.law, len(starts)))
    dims, shape = ("sample", *study.spec.dims), (count, *study.spec.shape)
    stacked = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    variables = {
        name: ((*dims, *["bin"] * (each.ndim - 2)), each.reshape(*shape, *each.shape[2:]))
        for name, each in stacked.items()
    }
    facts = {"n_nodes": study.networks[0].n_nodes, "global_cutoff": study.cutoffs[0]}
    coords = {dim: list(values) for dim, values in study.spec.dims.items()}
    return xr.Dataset(variables | facts | {"bin_start": ("bin", starts)}, coords)


def precise_trials(samples: xr.Dataset, truth: xr.Dataset) -> Iterator[tuple[str, Trial]]:
    for words, name, sem in (
        ("pooled mean size", "final_size_mean", "final_size_sem"),
        ("pooled share", "global_probability", "global_probability_sem"),
    ):
        low, high = samples[f"{name}_low"], samples[f"{name}_high"]
        yield words, Trial(low, high, truth[name], intervals.Z_95 * samples[sem], samples[name])
    yield "pooled threshold", threshold_trial(samples, truth)


def threshold_trial(samples: xr.Dataset, truth: xr.Dataset) -> Trial:
    found = samples.sweep.threshold()
    peak = truth.drop_dims("replica", errors="ignore").sweep.threshold().threshold
    low, high = (found[f"threshold_{end}"].where(peak > 0) for end in ("low", "high"))
    return Trial(low, high, peak)


def score_spread(samples: xr.Dataset, truth: xr.Dataset) -> str:
    """The root mean square of errors over standard errors, where both outcomes occur."""
    varies = abs(truth.global_probability - 0.5) < 0.49
    pairs = ("global_probability",) * 2, ("final_size_mean", "final_size")
    scores = {name: (samples[name] - truth[name]) / samples[f"{of}_sem"] for name, of in pairs}
    return ", ".join(
        f"{name} {float((each**2).where(varies).mean()) ** 0.5:.2f}"
        for name, each in scores.items()
    )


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
    for spec, precision in PRECISE:
        samples, seeded = precise_samples(spec, precision, PRECISE_SAMPLES), spec | {"seed": 1}
        if spec["network"] == COMPLETE["network"]:
            truth = sweep.theory.solve(seeded)
            print(f"rms of error / sem at precision {precision}: {score_spread(samples, truth)}")
        else:
            truth = sweep.run(seeded, replicas=4 * LONG_RUN, progress=False)
        for name, trial in precise_trials(samples, truth):
            found.setdefault((100, name), []).append(trial)
    print(f"{'':27} cells  worst  median  given  Student  width   where Student covers (quartiles)")
    has_failed = False
    for (count, name), each in sorted(found.items()):
        worst, line = row(each)
        has_failed |= count == 100 and name != STORED and worst < LEAST
        print(f"{count:5,} {name:21}{line}")
    return int(has_failed)


if __name__ == "__main__":
    sys.exit(main([int(count) for count in sys.argv[1:]] or [20, 100, 1000]))
