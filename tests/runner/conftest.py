import sys

import pytest
import s3fs
import xarray as xr

import sweep
from tests.runner.processes import LONG, SECRET, Processes, free_port, is_listening, wait_until


@pytest.fixture
def processes(tmp_path):
    started = Processes(tmp_path)
    yield started
    started.close()


@pytest.fixture(scope="session")
def clean_cube():
    return sweep.run(LONG, progress=False)


@pytest.fixture
def assert_clean(clean_cube):
    """Check that a store holds exactly what an undisturbed run gives."""

    def check(store):
        assert sweep.status(store)["state"] == "complete"
        xr.testing.assert_identical(xr.open_zarr(store).load(), clean_cube)

    return check


@pytest.fixture
def bucket(processes, monkeypatch):
    port = free_port()
    settings = {
        "AWS_ACCESS_KEY_ID": "testing",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    server = processes.start(sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port)
    wait_until(lambda: is_listening(port))
    s3fs.S3FileSystem.clear_instance_cache()
    s3 = s3fs.S3FileSystem(use_listings_cache=False)
    s3.mkdir("results")
    s3.server_log = server.output
    yield s3
    s3fs.S3FileSystem.clear_instance_cache()
