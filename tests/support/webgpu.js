// Draws each of `jobs` in the browser's WebGPU, and reports the pixels. `shared` is webgpu.wgsl.
const adapter = await navigator.gpu.requestAdapter();
const device = await adapter.requestDevice({ requiredFeatures: ["float32-filterable"] });
const { TEXTURE_BINDING, COPY_DST, COPY_SRC, RENDER_ATTACHMENT } = GPUTextureUsage;
const common = device.createShaderModule({ code: shared });

function render(fragment, resources, attachments, more = {}) {
  const pipeline = device.createRenderPipeline({ layout: "auto", vertex: { module: common }, fragment, ...more });
  const entries = resources.map((resource, binding) => ({ binding, resource }));
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginRenderPass(attachments);
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
  pass.draw(3);
  pass.end();
  device.queue.submit([encoder.finish()]);
}

function view(kind, levels) {
  const sizeOf = ({ shape }) => shape.slice(0, -1).reverse();
  const [{ shape, whole }] = levels, size = sizeOf(levels[0]), given = shape.at(-1), channels = given === 3 ? 4 : given;
  const texture = device.createTexture({
    size, mipLevelCount: levels.length, dimension: kind === "3D" ? "3d" : "2d", usage: TEXTURE_BINDING | COPY_DST,
    format: "rgba".slice(0, channels) + (whole ? "32uint" : "32float"),
  });
  levels.forEach((level, mipLevel) => {
    const words = new Uint32Array(Uint8Array.from(atob(level.data), (c) => c.charCodeAt(0)).buffer);
    const padded = new Uint32Array(words.length / given * channels);
    words.forEach((word, n) => (padded[Math.floor(n / given) * channels + (n % given)] = word));
    const [width, rowsPerImage] = sizeOf(level);
    device.queue.writeTexture({ texture, mipLevel }, padded, { bytesPerRow: 4 * channels * width, rowsPerImage }, sizeOf(level));
  });
  if (kind !== "Depth") return texture.createView();
  const format = "depth32float";
  const buffer = device.createTexture({ size, format, usage: TEXTURE_BINDING | RENDER_ATTACHMENT }).createView();
  const depthStencilAttachment = { view: buffer, depthLoadOp: "load", depthStoreOp: "store" };
  render({ module: common, targets: [] }, [texture.createView()], { colorAttachments: [], depthStencilAttachment },
         { depthStencil: { format, depthWriteEnabled: true, depthCompare: "always" } });
  return buffer;
}

async function draw({ label, source, textures }) {
  device.pushErrorScope("validation");
  const module = device.createShaderModule({ code: source });
  const { messages } = await module.getCompilationInfo();
  if (messages.length) throw new Error(`${label}: line ${messages[0].lineNum}: ${messages[0].message}`);
  const sampler = device.createSampler({ magFilter: "linear", minFilter: "linear", mipmapFilter: "linear" });
  const resources = Object.values(textures).flatMap(([kind, linear, levels]) => [view(kind, levels), ...(linear ? [sampler] : [])]);
  const [height, width] = textures.inputs[2][0].shape, format = "rgba32float", bytesPerRow = 512;
  const target = device.createTexture({ size: [width, height], format, usage: RENDER_ATTACHMENT | COPY_SRC });
  render({ module, targets: [{ format }] }, resources,
         { colorAttachments: [{ view: target.createView(), loadOp: "clear", storeOp: "store" }] });
  const buffer = device.createBuffer({ size: bytesPerRow * height, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
  const encoder = device.createCommandEncoder();
  encoder.copyTextureToBuffer({ texture: target }, { buffer, bytesPerRow }, [width, height]);
  device.queue.submit([encoder.finish()]);
  const error = await device.popErrorScope();
  if (error) throw new Error(`${label}: ${error.message}`);
  await buffer.mapAsync(GPUMapMode.READ);
  return Array.from(new Float32Array(buffer.getMappedRange())).filter((_, n) => n % (bytesPerRow / 4) < 4 * width);
}

const pixels = [];
for (const job of jobs) pixels.push(await draw(job));
report({ pixels });
