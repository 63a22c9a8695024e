// The page's controls. Text from a file or a driver only ever becomes textContent.
const $ = (id) => document.getElementById(id);
const complain = (text) => { $("problem").textContent = text; };

async function start() {
  if (typeof DATA === "undefined") throw new Error("This page's shaders are missing. Build it with `make site`.");
  const canvas = $("view");
  const gl = canvas.getContext("webgl2", { alpha: false, antialias: false, depth: false, preserveDrawingBuffer: true });
  if (!gl) throw new Error("This page needs WebGL 2, which this browser lacks or has turned off. The manual has pictures of it all.");
  canvas.addEventListener("webglcontextlost", () => complain("The browser has reset the GPU. Reload the page to go on."));

  const gpu = new Gpu(gl), places = { mesh: [0.3, 0.5], glyph: [48.5, 16] };
  const images = Object.fromEntries(["mesh", "glyph"].map((name) => [name, DATA[name].map((each) => gpu.bytes(each))]));
  let picture, isTiming = false, isDue = false;

  for (const [id, chosen] of [["left", "bilinear"], ["right", "catmull-rom"]]) {
    for (const name of Object.keys(DATA.filters)) $(id).add(new Option(name, name, false, name === chosen));
  }
  for (const [name, title] of Object.entries(DATA.languages)) $("language").add(new Option(title, name));

  const sceneName = () => document.querySelector("[name=scene]:checked").value;
  const zoom = () => 2 ** $("zoom").valueAsNumber;
  function side(index) {
    const name = sceneName();
    if (name in images) return { key: index, method: DATA[name][index], image: images[name][index] };
    const key = $(["left", "right"][index]).value;
    return { key, method: DATA.filters[key][name], image: picture };
  }

  function draw() {
    isDue = false;
    if (!picture || gl.isContextLost()) return;
    const name = sceneName(), scene = SCENES[name], split = $("split").valueAsNumber;
    const screen = [canvas.clientWidth, canvas.clientHeight].map((n) => Math.round(n * Math.min(devicePixelRatio, 2)));
    [canvas.width, canvas.height] = screen;
    $("about").textContent = scene.about;
    $("picture-controls").hidden = name in images;
    $("line").style.left = `${split}%`;
    $("source").textContent = side(1).method.sources[$("language").value];

    const edges = [0, Math.round((screen[0] * split) / 100), screen[0]];
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    ["left-label", "right-label"].forEach((label, index) => {
      const { key, method, image } = side(index);
      $(label).textContent = scene.label(key, method, gpu);
      gl.viewport(edges[index], 0, edges[index + 1] - edges[index], screen[1]);
      const uniforms = { screen, place: places[name], zoom: [zoom()] };
      gpu.draw({ fragment: scene.fragment(method), image, uniforms, sampler: name === "floor" ? gpu.tiled : undefined });
    });
  }
  function redraw() {
    if (!isDue) requestAnimationFrame(draw);
    isDue = true;
  }

  async function open(file, name) {
    try {
      const bitmap = await createImageBitmap(file, { premultiplyAlpha: "premultiply" }).catch(() => {
        throw new Error("this browser cannot decode it. PNG, JPEG and WebP work");
      });
      if (isTiming) throw new Error("the filters are still being timed");
      const opened = gpu.picture(bitmap);
      if (picture) gl.deleteTexture(picture.texture);
      picture = opened;
      places.zoom = picture.size.map((n) => n / 2);
      places.floor = [0, 0];
      $("picture-name").textContent = `${name}: ${picture.size.join(" × ")} pixels`;
      if (sceneName() in images) document.querySelector("[name=scene]").checked = true;
      complain("");
      redraw();
    } catch (error) {
      complain(`Cannot use ${name}: ${error.message}.`);
    }
  }
  $("file").addEventListener("change", ({ target: { files: [file] } }) => file && open(file, file.name));
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    const [file] = event.dataTransfer.files;
    if (file) open(file, file.name);
  });

  // `way` is in widths of the picture.
  function move(way) {
    const name = sceneName();
    places[name] = SCENES[name].moved(places[name], way, zoom(), side(0).image.size);
    redraw();
  }
  function onDrag(element, act) {
    let last;
    element.addEventListener("pointerdown", (event) => { element.setPointerCapture(event.pointerId); last = event; });
    element.addEventListener("pointermove", (event) => {
      if (!element.hasPointerCapture(event.pointerId) || event.pointerId !== last.pointerId) return;
      act([event.clientX - last.clientX, event.clientY - last.clientY].map((x) => x / canvas.clientWidth), event);
      last = event;
    });
  }
  onDrag(canvas, move);
  onDrag($("line"), (_, event) => {
    $("split").value = (100 * (event.clientX - canvas.getBoundingClientRect().left)) / canvas.clientWidth;
    redraw();
  });
  canvas.addEventListener("keydown", (event) => {
    const way = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const closer = { "+": 1, "=": 1, "-": -1 }[event.key];
    if (!(way || closer) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (closer) $("zoom").value = $("zoom").valueAsNumber + closer / 4;
    move((way ?? [0, 0]).map((x) => x / 32));
  });
  addEventListener("input", () => { $("copied").textContent = ""; redraw(); });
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
  const renderer = `${gpu.renderer}${gpu.isSoftware ? ", which is a CPU and not a GPU" : ""}`;
  $("method").textContent = `On ${renderer}.`;
  $("time").addEventListener("click", async () => {
    if (isTiming) return;
    isTiming = true;
    $("method").textContent = "Timing…";
    try {
      const way = await timeFilters(gpu, picture, chart);
      $("method").textContent = `One blended pass of ${TIMED.size.join(" × ")} pixels that magnifies the picture ` +
        `${TIMED.magnification} times. The median of ${TIMED.rounds} batches, by ${way}, on ${renderer}.`;
    } finally {
      isTiming = false;
    }
  });

  await open(new Blob([decoded(DATA.picture)]), "A cat, by Stefan van der Walt (CC0)");
  Object.assign(places, { zoom: [178, 112], floor: [172, 240] });  // at its eye
  $("app").hidden = !picture;
}

addEventListener("error", (event) => complain(event.error?.message ?? event.message));
addEventListener("unhandledrejection", (event) => complain(event.reason.message));
const ready = start().catch((error) => complain(error.message));
