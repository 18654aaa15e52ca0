"""What a release computes, as flat arrays that can be stored and compared."""

import numpy as np

import sweep
from tests.release.specs import SPECS, THEORIES

NAMES = (*SPECS, *THEORIES, "analyses")


def arrays_of(dataset, prefix=""):
    """Keys are `name:dimension,dimension`."""
    return {
        f"{prefix}{name}:{','.join(each.dims)}": np.array(each.values.tolist())
        for name, each in dataset.variables.items()
    }


def results(name):
    if name == "analyses":
        return _analyses()
    if name in THEORIES:
        return arrays_of(sweep.theory.solve(THEORIES[name], name))
    return arrays_of(sweep.run(SPECS[name], progress=False))


def _analyses():
    """Without the bounds of intervals, which are held to their coverage instead."""
    sources = [{"name": "hub", "pick": "hub"}, {"name": "any"}]
    more = {"replicas": 100, "source": sources, "vaccination": {"fraction": [0, 0.2]}}
    cube = sweep.run(SPECS["plane"] | more, progress=False).sweep
    found = {
        "reclassify": cube.reclassify(0.5)[["global_probability", "regime"]],
        "size_distribution": cube.size_distribution(bins=6).to_dataset(),
        "quantiles": cube.quantiles().to_dataset(name="quantiles"),
        "humps": cube.humps(),
        "threshold": cube.threshold()[["threshold", "variability"]],
        "bimodal_region": cube.bimodal_region(),
        "centrality": cube.centrality(),
        "cases_averted": cube.cases_averted()[["cases_averted", "cases_averted_sem", "pairs"]],
        "difference": cube.difference({"source": "any"})[["difference", "unpaired_sem"]],
    }
    return {
        key: values
        for name, dataset in found.items()
        for key, values in arrays_of(dataset, f"{name}.").items()
    }
