"""The three.js fog example, in Chromium."""

import base64
import re
from pathlib import Path

import numpy as np
import pytest

import subtexel as st
from subtexel.reference.color import to_linear
from support import ROOT
from support.browser import THREE, install, reported

CAPTURE = """
const encoded = (array) => new Uint8Array(array.buffer).toBase64();
function texels(name, { width, height }) {
  const target = new THREE.WebGLRenderTarget(width, height, { type: THREE.FloatType });
  const values = new Float32Array(4 * width * height);
  renderer.setRenderTarget(target);
  pass("", `gl_FragColor = texelFetch(${name}, pixel, 0);`).render(renderer);
  renderer.readRenderTargetPixels(target, 0, 0, width, height, values);
  return [width, encoded(values)];
}
const sharp = renderer.domElement.toDataURL();
document.getElementById("sharpen").value = -1;
draw();
const smooth = renderer.domElement.toDataURL();
document.getElementById("plain").click();
const blurred = renderer.domElement.toDataURL();
report({ sharp, smooth, blurred, color: texels("color", full), depth: texels("depth", full),
         lowDepth: texels("lowDepth", lowDepth), lowFog: texels("lowFog", lowFog) });
</script>"""


@pytest.mark.slow
def test_the_page_shows_what_upsample_gives_and_its_switch_what_bilinear_does(cli, tmp_path):
    page = (ROOT / "examples/three_js/fog.html").read_text()
    for words, file in re.findall(r"subtexel (shader .*) > (\S+)", page):
        Path(file).write_text(cli(*words.split()).out)
    install(tmp_path, THREE)
    found = reported(tmp_path, page.removesuffix("</script>\n") + CAPTURE, "--window-size=701,600")
    color, depth, low_depth, low = (
        np.frombuffer(base64.b64decode(data), "<f4").reshape(-1, width, 4)
        for width, data in map(found.get, ("color", "depth", "lowDepth", "lowFog"))
    )
    depth, low_depth = depth[..., 0], low_depth[..., 0]
    assert np.array_equal(low_depth, st.downsample_depth(depth, low.shape[:2], "checkerboard"))

    def error(name, fog):
        """The error, as a fraction of white."""
        Path(f"{name}.png").write_bytes(base64.b64decode(found[name].partition(",")[2]))
        shown = to_linear(st.read(f"{name}.png").data[::-1, :, :3] / 255)
        return np.abs(shown - (color * (1 - fog[..., 3:]) + fog)[..., :3].clip(0, 1))

    sharp, smooth = (
        st.upsample(low, low_depth, depth, refine=True, sharpen=amount, near=0.5, far=80)
        for amount in (1, -1)
    )
    plain = st.resize(low, depth.shape, "bilinear")
    for name, own, other in (("sharp", sharp, smooth), ("smooth", smooth, sharp)):
        assert np.quantile(error(name, own), 0.999) < 0.006 < np.quantile(error(name, other), 0.999)
    assert error("blurred", plain).max() < 0.01 and error("sharp", plain).max() > 0.1
