import math

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from sweep import keyed


def test_the_published_splitmix64_sequence():
    found = [keyed.bits(np.uint64(1234567), counter) for counter in range(3)]
    assert found == [6457827717110365317, 3203168211198807973, 9817491932198370423]


@given(st.floats(2**-53, 1 - 2**-53))
def test_our_logarithm(number):
    assert keyed.logarithm(number) == pytest.approx(math.log(number), rel=3e-15, abs=0)


def test_exponentials_follow_their_law():
    key = keyed.root_key("test", 1)
    draws = [keyed.exponential(key, counter) for counter in range(50_000)]
    assert scipy.stats.kstest(draws, "expon").pvalue > 0.001
