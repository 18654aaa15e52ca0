"""What a new user waits for, beside the first release: `make run`, and a first small sweep.

Usage: python -m benchmarks.first_run. Exits with 1 if a target is missed. It needs git and the
package index. Each version gets a fresh checkout, and empty caches for packages and kernels.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import Verdicts, er_spec

FIRST_RELEASE = "876ca97"
SMALL = er_spec(network={"kind": "er", "n": 300, "mean_degree": 8}, replicas=100)


def seconds(folder: Path, *command: object, kernels: str) -> float:
    caches = {"PIP_CACHE_DIR": "pip", "UV_CACHE_DIR": "uv", "NUMBA_CACHE_DIR": kernels}
    environment = os.environ | {key: str(folder / "caches" / name) for key, name in caches.items()}
    for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
        environment.pop(name, None)
    start = time.perf_counter()
    subprocess.run(
        [*map(str, command)], cwd=folder, env=environment, check=True, capture_output=True
    )
    return time.perf_counter() - start


def measure(revision: str) -> tuple[float, float, float]:
    """`make run`, a first sweep of 300 nodes, and a later one."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = subprocess.run(["git", "archive", revision], check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=files, check=True)
        whole = seconds(folder, "make", "run", f"PYTHON={sys.executable}", kernels="er")
        (folder / "small.json").write_text(json.dumps(SMALL))
        command = folder / ".venv/bin/sweep", "run", "small.json", "-o"
        first, *later = (seconds(folder, *command, f"{n}.zarr", kernels="small") for n in range(4))
    return whole, first, min(later)


def main() -> int:
    verdicts, before, now = Verdicts(), measure(FIRST_RELEASE), measure("HEAD")
    detail = f"{now[0]:.0f} s against {before[0]:.0f} s"
    verdicts.at_most("make run, over the first release's", now[0] / before[0], 0.6, detail)
    detail = "{1:.1f} s against {2:.1f} s".format
    both = f"{detail(*now)}; the first release {detail(*before)}"
    verdicts.at_most("a first small sweep, over a later one", now[1] / now[2], 4, both)
    return verdicts.exit_code


if __name__ == "__main__":
    raise SystemExit(main())
