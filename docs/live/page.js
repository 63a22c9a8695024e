// The page's controls. Text from a file or a driver only ever becomes textContent.
const $ = (id) => document.getElementById(id);
const complain = (text) => { $("problem").textContent = text; };

async function start() {
  if (typeof DATA === "undefined") throw new Error("This page's shaders are missing. Build it with `make site`.");
  const canvas = $("view");
  const gl = canvas.getContext("webgl2", { alpha: false, antialias: false, depth: false, preserveDrawingBuffer: true });
  if (!gl) throw new Error("This page needs WebGL 2, which this browser lacks or has turned off. The manual has pictures of it all.");
  canvas.addEventListener("webglcontextlost", () => complain("The browser has reset the GPU. Reload the page to go on."));

  const gpu = new Gpu(gl);
  for (const method of [DATA.mesh, DATA.glyph].flatMap(Object.values)) method.image = gpu.bytes(method);
  for (const [name, title] of Object.entries(DATA.languages)) $("language").add(new Option(title, name));

  // Each view's zoom is a power of two, as the slider's is. The picture and the floor share their sides.
  const filters = ["bilinear", "catmull-rom"], glyphs = Object.keys(DATA.glyph);
  const views = {
    zoom: { sides: filters },
    floor: { sides: filters },
    mesh: { sides: Object.keys(DATA.mesh), place: [0.3, 0.5], zoom: 0, extent: [1, 1] },
    glyph: { sides: [glyphs[0], glyphs.at(-1)], place: DATA.edge, zoom: 0, extent: DATA.glyph[glyphs.at(-1)].size },
  };
  let name, picture, timing, isDue = false;
  const aspect = () => canvas.clientWidth / canvas.clientHeight || 2;
  const zooms = () => SCENES[name].zooms(views[name].extent, aspect());

  function show(scene) {
    name = scene;
    document.querySelector(`[value=${name}]`).checked = true;
    const keys = Object.keys(DATA[name] ?? DATA.filters);
    ["left", "right"].forEach((id, index) => {
      $(id).replaceChildren(...keys.map((key) => new Option(key, key, false, key === views[name].sides[index])));
    });
    $("words").textContent = SCENES[name].about;
    $("guide").href = `../guides/${SCENES[name].guide}.html`;
    $("picture-controls").hidden = name in DATA;
    redraw();
  }

  function side(index) {
    const { sides, extent, zoom } = views[name], key = sides[index];
    if (name in DATA) return { key, method: DATA[name][key], image: DATA[name][key].image };
    // Zoomed out, a filter would alias unless it covered each pixel's footprint.
    const minifies = name === "floor" || span(extent, aspect()) > 2 ** zoom * canvas.width;
    return { key, method: DATA.filters[key][minifies ? "floor" : "zoom"], image: picture, sampler: minifies ? gpu.tiled : undefined };
  }

  function offer({ sources, files }) {
    const language = $("language").value, file = files?.[language === "godot" ? files.length - 1 : 0];
    if ($("source").textContent !== sources[language]) {
      $("source").textContent = sources[language];
      $("copied").textContent = "";
    }
    $("texture").hidden = !file;
    if (!file) return;
    Object.assign($("texture"), { download: file.name, textContent: `Download its texture, ${file.name}` });
    $("texture").href = `data:application/octet-stream;base64,${file.content}`;
  }

  function draw() {
    isDue = false;
    if (!picture || gl.isContextLost()) return;
    const scene = SCENES[name], view = views[name], split = $("split").valueAsNumber;
    const screen = [canvas.clientWidth, canvas.clientHeight].map((n) => Math.round(n * Math.min(devicePixelRatio, 2)));
    [canvas.width, canvas.height] = screen;
    [$("zoom").min, $("zoom").max] = zooms();
    $("zoom").value = view.zoom;
    $("line").style.left = `${split}%`;
    offer(side(1).method);

    const edges = [0, Math.round((screen[0] * split) / 100), screen[0]];
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    ["left-label", "right-label"].forEach((label, index) => {
      const { key, method, image, sampler } = side(index);
      $(label).textContent = scene.label(key, method, gpu);
      gl.viewport(edges[index], 0, edges[index + 1] - edges[index], screen[1]);
      const uniforms = { screen, place: view.place, extent: view.extent, zoom: [2 ** view.zoom] };
      gpu.draw({ fragment: scene.fragment(method), image, uniforms, sampler });
    });
  }
  function redraw() {
    if (!isDue) requestAnimationFrame(draw);
    isDue = true;
  }

  const renderer = `${gpu.renderer}${gpu.isSoftware ? ", which is a CPU and not a GPU" : ""}`;
  function forgetTimes() {
    $("method").textContent = `On ${renderer}.`;
    $("chart").replaceChildren();
  }

  async function open(file, title) {
    try {
      const bitmap = await createImageBitmap(file, { premultiplyAlpha: "premultiply" }).catch(() => {
        throw new Error("this browser cannot decode it. PNG, JPEG and WebP work");
      });
      await timing;  // which reads the old picture
      const opened = gpu.picture(bitmap), extent = opened.size;
      if (picture) gl.deleteTexture(picture.texture);
      picture = opened;
      Object.assign(views.zoom, { extent, zoom: 0, place: extent.map((n) => n / 2) });
      Object.assign(views.floor, { extent, zoom: 0, place: [extent[0] / 2, 0.8 * extent[1]] });
      $("picture-name").textContent = `${title}: ${extent.join(" × ")} pixels`;
      forgetTimes();
      complain("");
      show(name === "floor" ? name : "zoom");
    } catch (error) {
      complain(`Cannot use ${title}: ${error.message}.`);
    }
  }
  $("file").addEventListener("change", ({ target: { files: [file] } }) => file && open(file, file.name));
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    const [file] = event.dataTransfer.files;
    if (file) open(file, file.name);
  });

  // Zooms by `closer` powers of two about the point `from`, which moves to `to`. Both are from the canvas's
  // middle, in widths of it.
  function move(from, to, closer = 0) {
    const view = views[name], scene = SCENES[name], zoom = clamp(view.zoom + closer, ...zooms());
    const growth = scene.isFlat ? 2 ** (zoom - view.zoom) : 1, drag = to.map((x, axis) => x - growth * from[axis]);
    Object.assign(view, { zoom, place: scene.moved(view.place, drag, 2 ** zoom, view.extent, aspect()) });
    redraw();
  }
  function pointOf({ clientX, clientY }) {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    return [(clientX - left) / width - 0.5, (clientY - top - height / 2) / width];
  }

  const fingers = new Map();
  function grip() {
    const [a, b = a] = fingers.values();
    return { middle: a.map((x, axis) => (x + b[axis]) / 2), apart: Math.hypot(a[0] - b[0], a[1] - b[1]) };
  }
  $("stage").addEventListener("pointerdown", (event) => {
    if (event.isTrusted) event.target.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, pointOf(event));
  });
  $("stage").addEventListener("pointermove", (event) => {
    if (!fingers.has(event.pointerId)) return;
    const before = grip();
    fingers.set(event.pointerId, pointOf(event));
    const after = grip();
    if (event.target === $("line") && fingers.size === 1) {
      $("split").value = 100 * (after.middle[0] + 0.5);
      redraw();
    } else move(before.middle, after.middle, before.apart && after.apart && Math.log2(after.apart / before.apart));
  });
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => fingers.delete(event.pointerId));
  $("stage").addEventListener("wheel", (event) => {
    // A trackpad's pinch comes as a wheel with Ctrl, in much smaller steps.
    const closer = -event.deltaY / (event.deltaMode ? 8 : event.ctrlKey ? 60 : 250), before = views[name].zoom;
    move(pointOf(event), pointOf(event), closer);
    if (event.ctrlKey || views[name].zoom !== before) event.preventDefault();  // at a limit, the page scrolls
  }, { passive: false });
  canvas.addEventListener("keydown", (event) => {
    const drag = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const closer = { "+": 0.25, "=": 0.25, "-": -0.25 }[event.key];
    if (!(drag || closer) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    move([0, 0], (drag ?? [0, 0]).map((x) => x / 32), closer);
  });
  addEventListener("input", ({ target }) => {
    if (target.name === "scene") show(target.value);
    if (target.id === "zoom") views[name].zoom = target.valueAsNumber;
    if (target.closest("#choices")) Object.assign(views[name].sides, [$("left").value, $("right").value]);
    if (!gl.isContextLost()) complain("");
    redraw();
  });
  addEventListener("resize", redraw);

  $("copy").addEventListener("click", async () => {
    const { method } = side(1);
    try {
      await navigator.clipboard.writeText(method.sources[$("language").value]);
      $("copied").textContent = `Copied ${method.call}.`;
    } catch {
      $("listing").open = true;
      getSelection().selectAllChildren($("source"));
      $("copied").textContent = "The browser refused. The source is selected below, for you to copy.";
    }
  });

  function chart(rows) {
    const longest = Math.max(...rows.map(([, time]) => time));
    $("chart").replaceChildren();
    for (const [name, time] of rows) {
      const row = $("chart").insertRow();
      Object.assign(row.appendChild(document.createElement("th")), { scope: "row", textContent: name });
      row.insertCell().textContent = `${Number(time.toPrecision(3))} ms`;
      row.insertCell().appendChild(document.createElement("div")).style.width = `${(100 * time) / longest}%`;
    }
  }
  async function time() {
    $("method").textContent = "Timing…";
    try {
      const clock = await timeFilters(gpu, picture, chart);
      $("method").textContent = `One blended pass of ${TIMED.size.join(" × ")} pixels that magnifies the picture ` +
        `${TIMED.magnification} times. The median of ${TIMED.rounds} batches, by ${clock}, on ${renderer}.`;
    } catch (error) {
      forgetTimes();
      complain(error.message);
    }
    timing = undefined;
  }
  $("time").addEventListener("click", () => { timing ??= time(); });

  await open(new Blob([decoded(DATA.picture)]), "A cat, by Stefan van der Walt (CC0)");
  Object.assign(views.zoom, { place: [178, 112], zoom: 3 });  // at its eye
  views.floor.place = [172, 240];
  $("app").hidden = !picture;
}

addEventListener("error", (event) => complain(event.error?.message ?? event.message));
addEventListener("unhandledrejection", (event) => complain(event.reason.message));
const ready = start().catch((error) => complain(error.message));
