import itertools

import pytest

from subtexel.viewer.background import stop_baking
from subtexel.viewer.model import Model
from support.viewing import SIZE


@pytest.fixture
def model():
    made = Model(clock=itertools.count().__next__)  # a second passes between any two looks
    made.size, made.divider = SIZE, 0
    yield made
    stop_baking()
