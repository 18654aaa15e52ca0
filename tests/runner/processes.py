"""Real processes for the tests: the command, and Dask's scheduler and workers, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil

import sweep

# A few seconds of work in 60 shards.
LONG = {
    "replicas": 2400,
    "seed": 11,
    "network": {"kind": "er", "n": 3000, "mean_degree": 6},
    "model": {"p": {"start": 0, "stop": 0.6, "num": 16}, "q": {"start": 0, "stop": 1, "num": 11}},
}
SHARDS = 60
SECRET = "secret-that-must-not-leak"
SHORT = {**LONG, "replicas": 80}
SWEEP = (sys.executable, "-m", "sweep")
DASK = (sys.executable, "-m", "dask")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def shards_done(store):
    try:
        return sweep.status(store)["shards_done"]
    except sweep.InputError:
        return 0


def wait_for_shards(store, count):
    wait_until(lambda: shards_done(store) >= count)


def wait_for_state(store, state):
    wait_until(lambda: sweep.status(store)["state"] == state)


class Processes:
    """Starts processes in a folder, and kills those that are left."""

    def __init__(self, folder):
        self.folder, self.started, self.environment = Path(folder), [], {}
        self.store = self.folder / "out.zarr"
        self.address = None

    def start(self, *command, folder=".", **environment):
        (self.folder / folder).mkdir(exist_ok=True)
        log = self.folder / f"{len(self.started)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [str(part) for part in command],
                cwd=self.folder / folder,
                env={**os.environ, **self.environment, **environment},
                stdout=output,
                stderr=output,
            )
        process.output = log.read_text
        self.started.append(process)
        return process

    def command(self, verb, *options, spec=LONG, out=None, launcher=SWEEP, **environment):
        (self.folder / "spec.json").write_text(json.dumps(spec))
        arguments = (verb, "spec.json", "-o", out or self.store, "--shard-size", 40, *options)
        return self.start(*launcher, *arguments, **environment)

    def scheduler(self, protocol="tcp"):
        port = free_port()
        self.address = f"{protocol}://127.0.0.1:{port}"
        options = ("--host", self.address, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        process = self.start(*DASK, "scheduler", *options, folder="scheduler")
        wait_until(lambda: is_listening(port))
        return process

    def worker(self, name=None, **environment):
        name = name or f"worker-{len(self.started)}"
        options = ("--name", name, "--host", "127.0.0.1", "--nthreads", 1, "--no-nanny")
        quiet = ("--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        return self.start(
            *DASK, "worker", self.address, *options, *quiet, folder=name, **environment
        )

    def close(self):
        for process in self.started:
            process.kill()
        for process in self.started:
            process.wait()


def ended(process, code=0):
    """The process's output, once it has ended with this code and no traceback."""
    assert process.wait(150) == code, process.output()
    assert "Traceback" not in process.output()
    return process.output()


def listening_hosts(process):
    connections = psutil.Process(process.pid).net_connections()
    return {each.laddr.ip for each in connections if each.status == psutil.CONN_LISTEN}
