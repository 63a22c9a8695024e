import numpy as np
import pytest

import subtexel as st
from subtexel.demo import scenes
from subtexel.reference import filters as reference
from support import assert_close


@pytest.mark.parametrize("shape", [(200, 700), (97, 150)])
def test_the_command_resizes_a_real_photograph(cli, shape):
    ran = cli("resize", scenes.PHOTOGRAPH, "猫.png", "--size", f"{shape[1]}x{shape[0]}")
    assert ran == (0, "", "")
    expected = reference.resize(scenes.photograph(), shape, "catmull-rom")
    assert_close(st.read("猫.png").data, np.clip(expected, 0, 255), 0.51)
