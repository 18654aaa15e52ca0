import pytest
import xarray as xr

import sweep
from tests.runner.processes import LONG, Processes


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
