"""FXC is the compiler for Direct3D 11, and Unity's. It runs only on Windows."""

import ctypes
import importlib.util
import sys
from pathlib import Path

import pytest

from support.baked import baked_cases
from support.exports import all_cases


def text_of(blob):
    """An ID3DBlob's fourth method is GetBufferPointer."""
    methods = ctypes.cast(blob, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p))).contents
    return ctypes.WINFUNCTYPE(ctypes.c_char_p, ctypes.c_void_p)(methods[3])(blob).decode()


@pytest.mark.skipif(sys.platform != "win32", reason="`make test-windows` runs it")
def test_fxc_compiles_every_export_with_no_warning():
    qt = importlib.util.find_spec("PyQt5")
    folder = Path(next(iter(qt.submodule_search_locations)), "Qt5", "bin") if qt else Path()
    compiler = ctypes.WinDLL(str(folder / "d3dcompiler_47.dll"))

    def log_of(source):
        code, log, size = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_size_t(len(source))
        results = ctypes.byref(code), ctypes.byref(log)
        compiler.D3DCompile(
            source.encode(), size, b"", None, None, b"main", b"ps_5_0", 0, 0, *results
        )
        return text_of(log) if log else "" if code else "no code"

    assert "truncation" in log_of("float main() : SV_Target { return float2(1, 2); }")
    logs = {case.label: log_of(case.source("hlsl")) for case in all_cases() + baked_cases()}
    assert not "".join(f"\n{label}: {log}" for label, log in logs.items() if log)
