import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from posteriors.damage_curve.laws import LAWS, Pins

TABLE_1_AT_100_PULSES = {
    "jee": ((10, 0.5), 1),
    "neuenschwander": ((3, 10, 0.5), 4),
    "logarithmic": ((1, 10), 10 - math.log(100)),
    "iso": ((4, 10, 2), 7),
    "ashkenasi": ((4, 10, 1 / 99), 4 + 6 / math.e),
    "arenberg-1": ((4, 6, 0.01), 4 + 6 / math.e),
    "arenberg-2": ((4, 6, 0.02, 2, 0.01), 4 + 6 / math.e**2 + 2 / math.e),
    "allenspacher": ((6, 100, 10, 0.5), 6 / math.e + 1),
}


@pytest.mark.parametrize("name", LAWS)
def test_each_law_is_as_in_melninkaitis_table_1(name):
    parameters, expected = TABLE_1_AT_100_PULSES[name]
    assert LAWS[name].threshold([100], parameters).item() == pytest.approx(expected)


def test_a_law_that_has_passed_zero_gives_zero():
    assert LAWS["logarithmic"].threshold([1e9], (1, 10)).item() == 0


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
@given(
    first=st.sampled_from([1, 10, 3000]),
    ratio=st.floats(3, 1e5),
    end=st.floats(1, 9.9),
    shapes=st.lists(st.floats(0.01, 0.99), min_size=3, max_size=3),
)
def test_an_allowed_curve_meets_its_pins_and_never_rises(law, first, ratio, end, shapes):
    pins = Pins(first, first * ratio, np.array([10.0]), np.array([end]))
    shapes = np.sort(shapes)[::-1, None][: len(law.parameters) - 2]
    with np.errstate(invalid="ignore"):
        parameters = law.pinned(pins, *shapes)
    if law.allows(parameters).item():
        met = law.threshold([pins.first, pins.last], parameters)[0]
        assert met == pytest.approx([10, end], rel=1e-6)
        assert np.all(np.diff(law.threshold(np.geomspace(1, 1e12, 50), parameters)) <= 1e-9)
