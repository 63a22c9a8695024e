// Times each filter's export on this GPU.
const TIMED = { size: [1280, 720], magnification: 4, rounds: 3, shortestBatch: 25 };

const pause = () => new Promise((resume) => setTimeout(resume));

// Calls `show` with each pass's milliseconds so far. Returns how they were measured.
async function timeFilters(gpu, picture, show) {
  const { gl } = gpu, timer = gl.getExtension("EXT_disjoint_timer_query_webgl2");
  const target = gl.createFramebuffer(), store = gl.createRenderbuffer(), pixel = new Uint8Array(4);
  gl.bindRenderbuffer(gl.RENDERBUFFER, store);
  gl.renderbufferStorage(gl.RENDERBUFFER, gl.RGBA8, ...TIMED.size);
  gl.bindFramebuffer(gl.FRAMEBUFFER, target);
  gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, store);

  const pass = (method, value) => ({
    image: picture,
    uniforms: { screen: TIMED.size, zoom: [TIMED.magnification] },
    fragment: shader(method, "sampler2D", `
      ivec2 size = textureSize(tex, 0);
      vec2 uv = 0.5 + pixel / (zoom * vec2(size));
      color = ${value};`),
  });
  const passes = Object.entries(DATA.filters).map(([name, { zoom }]) => [name, pass(zoom, `${zoom.call}(tex, size, uv)`)]);
  passes.unshift(["no filter", pass(DATA.filters.nearest.zoom, "uv.xyxy")]);

  // Milliseconds for the whole batch, by the clock and by the timer query, which may give none.
  async function batch(drawn, count) {
    gl.bindFramebuffer(gl.FRAMEBUFFER, target);
    gl.viewport(0, 0, ...TIMED.size);
    // Without blending, a tiling GPU would skip every draw but the last.
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE);
    const query = timer && gl.createQuery(), start = performance.now();
    if (query) gl.beginQuery(timer.TIME_ELAPSED_EXT, query);
    gpu.draw(drawn, count);
    if (query) gl.endQuery(timer.TIME_ELAPSED_EXT);
    gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
    const times = { clock: performance.now() - start };
    gl.disable(gl.BLEND);
    await pause();
    if (query) {
      const isReady = () => gl.getQueryParameter(query, gl.QUERY_RESULT_AVAILABLE);
      for (let tries = 0; tries < 200 && !isReady(); tries++) await pause();
      if (isReady() && !gl.getParameter(timer.GPU_DISJOINT_EXT)) times.query = gl.getQueryParameter(query, gl.QUERY_RESULT) / 1e6;
      gl.deleteQuery(query);
    }
    if (gl.isContextLost()) throw new Error("The GPU was reset while it was being timed.");
    return times;
  }

  const found = new Map(passes.map(([name]) => [name, { count: 1, clock: [], query: [] }]));
  const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];
  const medians = (way) => [...found].filter(([, row]) => row[way].length).map(([name, row]) => [name, median(row[way])]);
  try {
    // The filters take turns, so that a change of clock speed falls on all alike.
    for (let round = 0; round < TIMED.rounds; round++) {
      for (const [name, drawn] of passes) {
        const row = found.get(name);
        if (!round) {
          await batch(drawn, 1);  // compiles it
          while (row.count < 4096 && (await batch(drawn, row.count)).clock < TIMED.shortestBatch) row.count *= 2;
        }
        for (const [way, total] of Object.entries(await batch(drawn, row.count))) {
          if (total > 0) row[way].push(total / row.count);
        }
        show(medians("clock"));
      }
    }
  } finally {
    gl.deleteFramebuffer(target);
    gl.deleteRenderbuffer(store);
  }
  const byQuery = medians("query").length === passes.length;
  show(medians(byQuery ? "query" : "clock"));
  return byQuery ? "timer queries" : "a clock round many draws and one readback";
}
