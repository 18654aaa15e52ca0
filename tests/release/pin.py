"""Pin the installed release: `python -m tests.release.pin NUMBER`. Pins are never rewritten."""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

import sweep
from tests.release.results import NAMES, results
from tests.release.specs import SPECS, STORED, THEORIES
from tests.release.surface import command_surface, named_things, python_surface


def main(number):
    pins = Path(__file__).with_name(f"release_{number}")
    pins.mkdir()
    os.chdir(pins.parent)
    surface = {"python": python_surface(), "commands": command_surface(), **named_things()}
    lines = (
        f' "{part}": {{\n'
        + ",\n".join(f'  "{name}": {json.dumps(each)}' for name, each in entries.items())
        + "\n }"
        for part, entries in surface.items()
    )
    (pins / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    arrays = {f"{name}/{key}": each for name in NAMES for key, each in results(name).items()}
    np.savez_compressed(pins / "results.npz", **arrays)
    with tempfile.TemporaryDirectory() as folder:
        for name, shard_size in STORED.items():
            sweep.run(SPECS[name], f"{folder}/{name}.zarr", shard_size=shard_size)
        sweep.theory.solve(THEORIES["exact"], out=f"{folder}/exact.zarr")
        shutil.make_archive(str(pins / "cubes"), "zip", folder)


if __name__ == "__main__":
    main(sys.argv[1])
