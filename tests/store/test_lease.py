import pytest

from sweep.store.files import Files
from sweep.store.lease import Lease
from sweep.store.writer import Replaced


def test_a_holder_notices_that_its_number_is_anothers_in_a_new_cube():
    files = Files("memory://leases/same-number.zarr")
    first = Lease.acquire(files)
    first.abandon()
    files.remove("")
    second = Lease.acquire(files)
    second.writer.write({"chunk": b"new"})
    assert first.holder.number == second.holder.number
    with pytest.raises(Replaced):
        first.writer.write({"chunk": b"old"})
    assert files.read("chunk") == b"new"
    second.release()
