"""Driving the viewer's model with no window."""

import time

from subtexel.gpu.device import run
from subtexel.viewer.painter import Painter

SIZE = (96, 64)


def settle(model):
    model.update()
    deadline = time.monotonic() + 60
    while model.waiting:
        assert time.monotonic() < deadline
        time.sleep(0.01)
        model.update()


def picture(model):
    painter = Painter()

    def job(gl):
        painter.refresh(gl, model)
        found = painter.picture(gl, model)
        painter.release()
        return found

    found = run(None, job)
    assert not painter.error
    return found


def copied_python(model):
    names = {}
    exec(model.stage.python(model.stage.sides[1], SIZE), names)
    return names["picture"]
