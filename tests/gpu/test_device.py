import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import subtexel as st
from subtexel.gpu.constants import GL
from subtexel.gpu.device import run, session_of
from subtexel.gpu.textures import Texture
from subtexel.measure.bench import bench
from subtexel.reference import filters as reference
from support import assert_close, noise, python

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Mesa or fork")


def test_import_makes_no_context_and_loads_nothing_heavy():
    code = """import sys, threading, subtexel
heavy = {"glfw", "slimgui", "scipy", "rasterio", "trimesh"}
print(threading.active_count(), heavy & set(sys.modules))"""
    assert python(code) == "1 set()"


def test_threads_get_the_serial_results():
    images = [noise(20 + n, 30, seed=n) for n in range(48)]

    def work(image):
        return st.resize(image, (50, 61)).tobytes() + st.sample(image, [[1.5, 2.5]]).tobytes()

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, images)) == list(map(work, images))


def test_two_devices_do_not_mix_and_release_is_final():
    a, b = noise(8, 8), noise(8, 8, seed=1)
    expected = st.resize(a, (9, 9)), st.resize(b, (9, 9))
    with st.Device(0) as first:
        with st.Device(first.renderer[:6]) as second:
            assert np.allclose(st.resize(a, (9, 9), device=first), expected[0], atol=1e-5)
            assert np.allclose(st.resize(b, (9, 9), device=second), expected[1], atol=1e-5)
        assert np.allclose(st.resize(b, (9, 9), device=first), expected[1], atol=1e-5)
    with pytest.raises(st.DeviceError, match="released"):
        st.resize(a, (9, 9), device=first)


def test_an_unknown_device_lists_the_real_ones():
    with pytest.raises(st.DeviceError, match="the devices are 0: "):
        st.Device("no such GPU")


def test_gl_errors_and_oversized_textures_are_raised():
    with pytest.raises(st.DeviceError, match="GL_INVALID_ENUM"):
        run(None, lambda gl: gl.raw.call("glEnable", 12345))
    with pytest.raises(st.DeviceError, match="limit"):
        run(None, lambda gl: gl.scratch((1, gl.max_size + 1), 1))
    with pytest.raises(TypeError, match="cannot upload"):
        run(None, lambda gl: gl.scratch((1, 1), 1).write(np.zeros(1, ">f4")))


@linux
def test_a_forked_child_gets_an_error_not_a_hang():
    code = """import os, signal, subtexel as st
st.resize([[1.0, 2.0]], (2, 4))
if os.fork() == 0:
    signal.alarm(20)
    try:
        st.resize([[1.0, 2.0]], (2, 4))
    except st.DeviceError as error:
        print(error)
else:
    os.wait()"""
    assert "spawn" in python(code)


@linux
def test_without_opengl_it_says_what_to_install():
    code = """import subtexel as st
try:
    st.resize([[1.0, 2.0]], (2, 4))
except st.DeviceError as error:
    print(error)"""
    assert "apt-get install" in python(code, DISPLAY="", __EGL_VENDOR_LIBRARY_FILENAMES="none")


@linux
def test_x11_serves_when_egl_does_not(display):
    code = "import subtexel as st; print(st.sample([0, 4], [0.25]))"
    no_egl = {"DISPLAY": display, "__EGL_VENDOR_LIBRARY_FILENAMES": "none"}
    # The checking allocator fills new memory with rubbish, so an unset pointer crashes.
    assert python(code, PYTHONMALLOC="debug", **no_egl) == "1.0"


@linux
def test_a_released_device_gives_its_memory_back():
    code = """import subtexel as st
def resident():
    return int(open("/proc/self/statm").read().split()[1]) * 4096 / 1e6
st.Device().release()
before = resident()
for _ in range(20):
    st.Device().release()
print(resident() - before)"""
    assert float(python(code)) < 15


def test_our_gl_constants_are_the_specifications():
    from OpenGL import GL as official

    ours = {name: value for name, value in vars(GL).items() if name.isupper()}
    assert ours == {name: getattr(official, f"GL_{name}") for name in ours}


@linux
def test_a_second_driver_agrees():
    code = """import numpy as np, subtexel as st
from subtexel.reference import filters as reference
device = st.Device("softpipe")
grid, points = np.random.default_rng(0).random((2, 6, 2))
for name in st.FILTERS:
    for fetch in ("exact", "hardware"):
        found = st.sample(grid, 3 * points, name, fetch=fetch, edge="wrap", device=device)
        expected = reference.sample(grid, 3 * points, name, edge="wrap")
        assert np.allclose(found, expected, atol=1e-5)
    found = st.resize(grid, (3, 7), name, device=device)
    assert np.allclose(found, reference.resize(grid, (3, 7), name), atol=1e-5)
print("agreed")"""
    assert python(code, GALLIUM_DRIVER="softpipe", LIBGL_ALWAYS_SOFTWARE="1") == "agreed"


@linux
@pytest.mark.slow
def test_memory_stays_flat_over_thousands_of_sizes():
    code = """import numpy as np, subtexel as st
def resident():
    return int(open("/proc/self/statm").read().split()[1]) * 4096 / 1e6
image = np.random.default_rng(0).random((64, 64), np.float32)
for n in range(2400):
    st.resize(image[: 30 + n % 31], (70 + n % 97, 70 + n % 89))
    if n == 400:
        before = resident()
print(resident() - before)"""
    assert float(python(code)) < 12


def test_the_branches_that_only_a_real_gpu_takes():
    image, depth, points = noise(9, 11, 3), 1 + noise(9, 11), 8 * noise(20, 2)
    field = st.Field.from_samples(depth)
    calls = [
        lambda **on: st.resize(image, (20, 30), **on),
        lambda **on: st.resize(image, (2, 3), "lanczos", **on),
        lambda **on: st.resize((255 * image).astype(np.uint8), (20, 30), "bicubic", **on) / 25500,
        lambda **on: st.sample(image, points, "mitchell", **on),
        lambda **on: st.upsample(image, depth, depth.repeat(2, 0), **on),
        lambda **on: st.render(field, (600, 1000), outputs="depth", **on).depth,
    ]
    with st.Device() as device:
        session_of(device).software = False
        for call in calls:
            np.testing.assert_allclose(call(device=device), call(), atol=5e-5)
        assert bench(["empty"], quick=True, device=device)["cases"][0]["median_ms"] > 0


@pytest.mark.parametrize("failing", range(4))
@pytest.mark.parametrize("raises", [False, True], ids=["in silence", "and raises"])
def test_nothing_from_a_failed_call_is_kept(monkeypatch, failing, raises):
    """Drivers allocate lazily, so running out of memory can spoil any one of the uploads."""
    field, image = st.Field.from_samples(np.arange(64.0).reshape(8, 8)), noise(5, 6)
    write, count = Texture.write, itertools.count()

    def both():
        return field.sample([3.0, 4.0], device=device), st.resize(image, (7, 9), device=device)

    def spoiled(texture, array):
        if next(count) != failing:
            return write(texture, array)
        write(texture, np.zeros_like(array))
        session_of(device).raw.call("glEnable", 0)
        if raises:
            raise MemoryError

    with st.Device() as device:
        monkeypatch.setattr(Texture, "write", spoiled)
        with pytest.raises(MemoryError if raises else st.DeviceError):
            both()
        value, resized = both()
    assert value == 28
    assert_close(resized, reference.resize(image, (7, 9), "catmull-rom"), 1e-5)
