import pytest

from scenarios.examples import example
from scenarios.make_examples import MAKERS


@pytest.mark.parametrize("name", MAKERS)
def test_a_shipped_example_is_what_its_simulation_makes(name):
    assert example(name).read_text(encoding="utf-8") == MAKERS[name]()
