"""A sweep through a scheduler with mutual TLS into an S3 server, all on loopback."""

import contextlib
import socket
import ssl
import time

import pytest
import xarray as xr
from distributed import Security

import sweep
from sweep.store.files import Files
from sweep.store.lease import Lease
from tests.runner.processes import (
    SECRET,
    SHORT,
    ended,
    wait_for_state,
)


def tls_settings(folder):
    security = Security.temporary()
    (folder / "cert.pem").write_text(security.tls_ca_file)
    (folder / "key.pem").write_text(security.tls_client_key)
    prefix = "DASK_DISTRIBUTED__COMM__"
    settings = {
        f"{prefix}REQUIRE_ENCRYPTION": "True",
        f"{prefix}TLS__CA_FILE": f"{folder}/cert.pem",
    }
    for role in ("CLIENT", "SCHEDULER", "WORKER"):
        settings[f"{prefix}TLS__{role}__CERT"] = f"{folder}/cert.pem"
        settings[f"{prefix}TLS__{role}__KEY"] = f"{folder}/key.pem"
    return settings


def test_run_and_submit_over_tls_into_s3(processes, bucket):
    processes.environment = tls_settings(processes.folder)
    processes.scheduler("tls")
    processes.worker(), processes.worker()
    options, expected = ("--scheduler", processes.address), sweep.run(SHORT)
    ended(processes.command("run", *options, spec=SHORT, out="s3://results/run.zarr"))
    xr.testing.assert_identical(xr.open_zarr("s3://results/run.zarr").load(), expected)
    ended(processes.command("submit", *options, spec=SHORT, out="s3://results/sent.zarr"))
    wait_for_state("s3://results/sent.zarr", "complete")
    xr.testing.assert_identical(sweep.open("s3://results/sent.zarr"), expected)

    assert not any(SECRET in process.output() for process in processes.started)
    assert not any(SECRET.encode() in bucket.cat_file(key) for key in bucket.find("results"))

    trusting = {name: value for name, value in processes.environment.items() if "CA_FILE" in name}
    processes.environment = trusting
    stranger = processes.command("run", *options, "--wait", 2, spec=SHORT)
    assert "certificate" in ended(stranger, 2)
    # Dask itself stops that client. One that tries anyway is turned away by the scheduler.
    context = ssl.create_default_context(cafile=processes.folder / "cert.pem")
    context.check_hostname, port = False, int(processes.address.rpartition(":")[2])
    with (
        socket.create_connection(("127.0.0.1", port), timeout=30) as plain,
        contextlib.suppress(ssl.SSLError, ConnectionError),
    ):
        assert context.wrap_socket(plain).recv(1) == b""
    assert not processes.store.exists()


def test_resume_repair_and_refusals_on_s3(bucket):
    url, more = "s3://results/cube.zarr", {**SHORT, "replicas": 110}
    sweep.run(SHORT, url, shard_size=30)
    bucket.rm("results/cube.zarr/final_size/c/0/0/1")
    assert sweep.status(url)["state"] == "interrupted"
    xr.testing.assert_identical(sweep.run(more, url), sweep.run(more))
    assert sweep.run({**SHORT, "seed": 2}, url, overwrite=True).attrs["seed"] == "2"

    bucket.pipe_file("results/theirs/thesis.tex", b"words")
    with pytest.raises(sweep.InputError, match="not an episweep cube"):
        sweep.run(SHORT, "s3://results/theirs", overwrite=True)
    with pytest.raises(sweep.InputError, match="Cannot write to s3://absent"):
        sweep.run(SHORT, "s3://absent/cube.zarr")
    with pytest.raises(sweep.InputError, match="holds credentials") as refusal:
        sweep.run(SHORT, f"s3://key:{SECRET}@results/other.zarr")
    assert SECRET not in str(refusal.value)


def test_watching_and_holding_a_store_take_few_requests(bucket):
    def requests(act):
        before = bucket.server_log().count("HTTP/1.1")
        act()
        return bucket.server_log().count("HTTP/1.1") - before

    url = "s3://results/cube.zarr"
    sweep.run(SHORT, url)
    assert requests(lambda: sweep.status(url)) <= 6
    lease = Lease.acquire(Files(url))
    assert requests(lambda: time.sleep(4)) <= 2
    assert requests(lambda: sweep.status(url)) <= 5  # With one renewal.
    lease.release()
