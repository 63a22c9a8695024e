"""A fit that is too large for the machine is refused, and the estimate is near the truth."""

import os
import tracemalloc

import numpy as np
import pytest

import subtexel as st
from support import cube

BALL = np.linalg.norm(np.indices((30, 30, 30)) - 15, axis=0) - 9
FITS = {
    "linear mesh": lambda: st.Field.fit(cube(), 22, basis="linear"),
    "quadratic mesh": lambda: st.Field.fit(cube(), 20, bits=8),
    "volume": lambda: st.Field.fit(BALL, 30, basis="hermite"),
    "terrain": lambda: st.Field.fit(np.sin(np.indices((200, 200)) / 9).sum(0), 150),
    "mask": lambda: st.distance_texture(np.sin(np.indices((96, 96)) / 3).prod(0) > 0.2, (64, 64)),
}


@pytest.mark.skipif(not hasattr(os, "sysconf"), reason="Windows does not say")
@pytest.mark.parametrize("name", FITS)
def test_the_guard_counts_from_a_third_of_the_peak_to_five_times_it(name, monkeypatch):
    st.Field.fit(cube(), 5)  # so that no import is measured
    st.distance_texture(np.eye(8), (4, 4))
    tracemalloc.start()
    FITS[name]()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    sysconf, page = os.sysconf, os.sysconf("SC_PAGE_SIZE")
    pages = {"SC_PHYS_PAGES": peak // 3 // page}
    monkeypatch.setattr(os, "sysconf", lambda key: pages.get(key) or sysconf(key))
    with pytest.raises(ValueError, match=r"the fit would need .* GB of memory"):
        FITS[name]()
    pages["SC_PHYS_PAGES"] = 5 * peak // page
    FITS[name]()
