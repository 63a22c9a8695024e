import pytest

import subtexel as st
from subtexel.gpu.context import close_context, open_context
from subtexel.gpu.device import describe


@pytest.fixture(scope="module")
def ctx():
    context, _ = open_context(None)
    yield context
    close_context(context)


@pytest.fixture
def device(ctx):
    with st.Device.attach(ctx) as attached:
        describe(attached)  # a GPU is probed once, which reads back
        yield attached
