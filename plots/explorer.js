// Draws the sheets of sheet.go. Each pixel asks for the triangle at its centre, in double precision,
// so thin cells and deep zooms come out right, and no graphics card is needed.
(() => {
"use strict";
const root = document.getElementById("explorer"), find = selector => root.querySelector(selector);
const scene = JSON.parse(document.getElementById("scene").textContent);
const canvas = find("canvas"), context = canvas.getContext("2d");
const margin = {left: 88, right: 100, top: 10, bottom: 38}; // in CSS pixels
const maxAspect = 25;    // a longer domain is stretched
const deepest = 1e-13;   // the least share of the domain that a view may show
const decades = 6;       // of the indicators' colour bar
const visibleArea = 1e-7; // the share of a sheet below which a triangle does not set the colours
const diagonal = 1 << 31;

let sheet, view, frame, pending = false;

function load(number) {
  const s = scene.sheets[number];
  if (s.xy) return s;
  const text = atob(document.getElementById("sheet-" + number).textContent), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  let at = 0;
  const take = (Type, n) => { const array = new Type(bytes.buffer, at, n); at += array.byteLength; return array; };
  s.xy = take(Float64Array, 2 * s.vertices);
  s.corners = take(Int32Array, 3 * s.triangles);
  s.values = take(Float32Array, scene.nodes.length * s.triangles);
  s.logs = take(Float32Array, s.triangles);
  s.ranges = colourRanges(s);
  return s;
}

const corner = (s, t, i) => 2 * (s.corners[3 * t + i] & ~diagonal);
const limited = u => Math.min(Math.max(u, scene.low ?? -Infinity), scene.high ?? Infinity);

function colourRanges(s) {
  const areas = new Float64Array(s.triangles), n = scene.nodes.length, p = s.xy;
  let total = 0;
  for (let t = 0; t < s.triangles; t++) {
    const a = corner(s, t, 0), b = corner(s, t, 1), c = corner(s, t, 2);
    total += areas[t] = Math.abs((p[b] - p[a]) * (p[c + 1] - p[a + 1]) - (p[b + 1] - p[a + 1]) * (p[c] - p[a]));
  }
  const u = [Infinity, -Infinity], indicator = [Infinity, -Infinity];
  for (let t = 0; t < s.triangles; t++) {
    include(indicator, s.logs[t]);
    if (areas[t] < visibleArea * total) continue;
    for (let i = t * n; i < t * n + n; i++) include(u, s.base + s.scale * s.values[i]);
  }
  if (scene.greyFrom) [u[0], u[1]] = [0, barEnd(s, areas) ?? u[1]];
  return {u, indicator};
}

// barEnd returns the value that most of the area below the cap stays under.
function barEnd(s, areas) {
  const n = scene.nodes.length, highest = t => s.base + s.scale * Math.max(...s.values.subarray(t * n, t * n + n));
  const below = Array.from(areas, (area, t) => ({area, u: highest(t)})).filter(t => t.u < scene.greyFrom).sort((a, b) => a.u - b.u);
  let left = scene.barShare * below.reduce((sum, t) => sum + t.area, 0);
  return below.find(t => (left -= t.area) <= 0)?.u;
}

function include(range, value) {
  if (value < range[0] && value > -Infinity) range[0] = value;
  if (value > range[1] && value < Infinity) range[1] = value;
}

// valueAt evaluates a triangle's polynomial from its values at the nodes.
const factors = new Float64Array(3 * (scene.degree + 1)), nodes = Int32Array.from(scene.nodes.flatMap(node => node.slice(0, 3)));
function valueAt(t, l0, l1, l2) {
  const m = scene.degree, n = scene.nodes.length, second = m + 1, third = 2 * m + 2;
  factors[0] = factors[second] = factors[third] = 1;
  for (let k = 0; k < m; k++) {
    factors[k + 1] = factors[k] * (m * l0 - k) / (k + 1);
    factors[second + k + 1] = factors[second + k] * (m * l1 - k) / (k + 1);
    factors[third + k + 1] = factors[third + k] * (m * l2 - k) / (k + 1);
  }
  let sum = 0;
  for (let i = 0; i < n; i++) sum += sheet.values[t * n + i] * factors[nodes[3 * i]] * factors[second + nodes[3 * i + 1]] * factors[third + nodes[3 * i + 2]];
  return limited(sheet.base + sheet.scale * sum);
}

// rasterise finds for each pixel its triangle, u, and the ink of the nearest edge.
function rasterise(width, height, ratio) {
  const f = {width, height, ratio, owner: new Int32Array(width * height).fill(-1), u: new Float64Array(width * height), ink: new Float32Array(width * height)};
  const p = sheet.xy, screen = new Float64Array(p.length), reach = 0.5 + 0.3 * ratio;
  for (let i = 0; i < p.length; i += 2) {
    screen[i] = (p[i] - view.x) / view.dx * ratio + width / 2;
    screen[i + 1] = (view.y - p[i + 1]) / view.dy * ratio + height / 2;
  }
  // Both triangles of an edge get the same crossing, so no pixel falls between them.
  const crossing = (a, b, y) => screen[a] + (screen[b] - screen[a]) * (y - screen[a + 1]) / (screen[b + 1] - screen[a + 1]);
  for (let t = 0; t < sheet.triangles; t++) {
    const a = corner(sheet, t, 0), b = corner(sheet, t, 1), c = corner(sheet, t, 2);
    let top = a, middle = b, bottom = c, swap;
    if (screen[top + 1] > screen[middle + 1]) { swap = top; top = middle; middle = swap; }
    if (screen[middle + 1] > screen[bottom + 1]) { swap = middle; middle = bottom; bottom = swap; }
    if (screen[top + 1] > screen[middle + 1]) { swap = top; top = middle; middle = swap; }
    const firstRow = Math.max(0, Math.ceil(screen[top + 1] - 0.5)), endRow = Math.min(height, Math.ceil(screen[bottom + 1] - 0.5));
    if (firstRow >= endRow || Math.max(screen[a], screen[b], screen[c]) < 0 || Math.min(screen[a], screen[b], screen[c]) > width) continue;
    const bx = screen[b] - screen[a], by = screen[b + 1] - screen[a + 1], cx = screen[c] - screen[a], cy = screen[c + 1] - screen[a + 1];
    const det = bx * cy - by * cx, length = (x, y) => Math.sqrt(x * x + y * y);
    if (det === 0) continue;
    const h0 = Math.abs(det) / length(cx - bx, cy - by), h1 = Math.abs(det) / length(cx, cy), h2 = Math.abs(det) / length(bx, by);
    const far1 = sheet.corners[3 * t + 1] & diagonal ? Infinity : 0, far2 = sheet.corners[3 * t + 2] & diagonal ? Infinity : 0;
    for (let row = firstRow; row < endRow; row++) {
      const y = row + 0.5, one = crossing(top, bottom, y), other = y < screen[middle + 1] ? crossing(top, middle, y) : crossing(middle, bottom, y);
      const end = Math.min(width, Math.ceil(Math.max(one, other) - 0.5)), dy = y - screen[a + 1];
      for (let column = Math.max(0, Math.ceil(Math.min(one, other) - 0.5)); column < end; column++) {
        // In a very thin cell rounding may put the point outside, where the polynomial means nothing.
        const dx = column + 0.5 - screen[a], pixel = row * width + column;
        const l1 = Math.min(1, Math.max(0, (dx * cy - dy * cx) / det)), l2 = Math.min(1 - l1, Math.max(0, (dy * bx - dx * by) / det)), l0 = 1 - l1 - l2;
        f.owner[pixel] = t;
        f.u[pixel] = valueAt(t, l0, l1, l2);
        f.ink[pixel] = Math.max(0, 1 - Math.min(l0 * h0, l1 * h1 + far1, l2 * h2 + far2) / reach);
      }
    }
  }
  return f;
}

// paint colours the frame, and returns the range of the colour bar.
function paint(layer) {
  const {owner, width, height} = frame, image = context.createImageData(width, height), shades = scene.palette.length;
  const value = layer === "u" ? pixel => frame.u[pixel] : pixel => sheet.logs[owner[pixel]];
  const capped = pixel => layer === "u" && scene.greyFrom && frame.u[pixel] >= scene.greyFrom;
  let range = layer === "u" ? sheet.ranges.u : sheet.ranges.indicator;
  if (find("#fit").checked) {
    range = [Infinity, -Infinity];
    for (let pixel = 0; pixel < owner.length; pixel++) if (owner[pixel] >= 0 && !capped(pixel)) include(range, value(pixel));
  }
  let [low, high] = range[0] <= range[1] ? range : [0, 1];
  if (layer === "indicator") low = Math.min(Math.max(low, high - decades), high - 1);
  if (high - low <= 1e-12 * Math.abs(high)) { const half = 1e-3 * Math.abs(high) || 1; low -= half; high += half; }
  const darkness = layer === "mesh" ? 0.9 : find("#edges").checked ? 0.6 : 0, white = [255, 255, 255], grey = [190, 190, 190];
  for (let pixel = 0; pixel < owner.length; pixel++) {
    if (owner[pixel] < 0) continue;
    const shade = Math.floor((value(pixel) - low) / (high - low) * shades), light = 1 - darkness * frame.ink[pixel];
    const colour = layer === "mesh" || Number.isNaN(shade) ? white : capped(pixel) ? grey : scene.palette[Math.min(shades - 1, Math.max(0, shade))];
    for (let k = 0; k < 3; k++) image.data[4 * pixel + k] = colour[k] * light;
    image.data[4 * pixel + 3] = 255;
  }
  context.putImageData(image, Math.round(margin.left * frame.ratio), Math.round(margin.top * frame.ratio));
  return [low, high];
}

// written returns a number with no digits much finer than a step.
function written(value, step) {
  if (!Number.isFinite(value)) return String(value);
  if (Math.abs(value) < step / 2) return "0";
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step) + 1e-9) + 1;
  const rounded = Number(value.toPrecision(Math.min(17, Math.max(1, digits)))), size = Math.abs(rounded);
  return (size < 1e-4 || size >= 1e6 ? rounded.toExponential() : String(rounded)).replace(/^-/, "−");
}

// ticks returns at most so many round numbers in a range, each with its share of the range and its text.
function ticks(low, high, most, leastStep = 0) {
  const least = Math.max(leastStep, (high - low) / Math.max(1, most)), unit = 10 ** Math.floor(Math.log10(least));
  const step = unit * [1, 2, 5, 10].find(k => k * unit >= least * (1 - 1e-9)), first = Math.ceil(low / step - 1e-6), list = [];
  for (let i = 0; i <= most + 1 && (first + i) * step <= high + 1e-6 * step; i++) {
    const at = (first + i) * step;
    list.push({at, share: (at - low) / (high - low), text: written(at, step)});
  }
  return list;
}

function letter(text, x, y, align) {
  context.textAlign = align;
  context.fillText(text, x, y, align === "center" ? undefined : margin.left - 10);
}

function drawAxes(width, height) {
  const {left, top} = margin, halfX = view.dx * width / 2, halfY = view.dy * height / 2;
  context.strokeRect(left - 0.5, top - 0.5, width + 1, height + 1);
  for (const tick of ticks(view.x - halfX, view.x + halfX, width / 110)) {
    context.fillRect(left + tick.share * width - 0.5, top + height, 1, 5);
    letter(tick.text, left + tick.share * width, top + height + 14, "center");
  }
  for (const tick of ticks(view.y - halfY, view.y + halfY, height / 40)) {
    context.fillRect(left - 5, top + (1 - tick.share) * height - 0.5, 5, 1);
    letter(tick.text, left - 8, top + (1 - tick.share) * height, "right");
  }
  letter(sheet.across, left + width / 2, top + height + 30, "center");
  letter(sheet.up, 8, top + height / 2, "center");
}

function drawBar(layer, [low, high], width, height) {
  const x = margin.left + width + 14, top = margin.top, shades = scene.palette.length;
  scene.palette.forEach((colour, i) => {
    context.fillStyle = `rgb(${colour})`;
    context.fillRect(x, top, 14, height * (1 - i / shades));
  });
  context.fillStyle = "#222";
  for (const tick of ticks(low, high, height / 36, layer === "u" ? 0 : 1)) {
    context.fillRect(x + 14, top + (1 - tick.share) * height - 0.5, 4, 1);
    letter(layer === "u" ? tick.text : "1e" + tick.text, x + 21, top + (1 - tick.share) * height, "left");
  }
  letter(layer === "u" ? "u" : "η", x + 7, top + height + 14, "center");
}

// layOut returns the size of the picture, and the view of the whole domain in it.
function layOut() {
  const [x0, y0, x1, y1] = sheet.extent, aspect = (x1 - x0) / (y1 - y0), shown = Math.min(Math.max(aspect, 1 / maxAspect), maxAspect);
  const width = Math.max(60, canvas.clientWidth - margin.left - margin.right);
  const height = Math.round(Math.max(220, Math.min(width / shown, 0.72 * innerHeight))), stretch = aspect / shown;
  const dx = 1.02 * Math.max((x1 - x0) / width, (y1 - y0) * stretch / height);
  return {width, height, stretch, home: {x: x0 / 2 + x1 / 2, y: y0 / 2 + y1 / 2, dx, dy: dx / stretch}};
}

function draw() {
  pending = false;
  const {width, height, stretch, home} = layOut(), ratio = Math.min(2, devicePixelRatio), layer = find("[name=layer]:checked").value;
  view ??= home;
  canvas.width = Math.round((width + margin.left + margin.right) * ratio);
  canvas.height = Math.round((height + margin.top + margin.bottom) * ratio);
  frame = rasterise(Math.round(width * ratio), Math.round(height * ratio), ratio);
  const range = paint(layer);
  context.scale(ratio, ratio);
  Object.assign(context, {font: "13px system-ui, sans-serif", textBaseline: "middle", fillStyle: "#222", strokeStyle: "#222"});
  drawAxes(width, height);
  if (layer !== "mesh") drawBar(layer, range, width, height);
  const stretched = Math.abs(stretch - 1) < 0.01 ? "" :
    ` The ${stretch > 1 ? sheet.up : sheet.across} axis is stretched ${written(Math.max(stretch, 1 / stretch), 0.1)} times.`;
  find("#remark").textContent = sheet.remark + stretched + (scene.greyFrom ? " Grey: u has reached its cap." : "");
  find("#loss").textContent = sheet.loss;
}

function redraw() {
  if (!pending) requestAnimationFrame(draw);
  pending = true;
}

// offset returns the place of the pointer from the middle of the picture, in CSS pixels.
function offset(event) {
  const box = canvas.getBoundingClientRect();
  return [event.clientX - box.left - margin.left - frame.width / frame.ratio / 2, event.clientY - box.top - margin.top - frame.height / frame.ratio / 2];
}

function readOut(event) {
  if (pending) draw();
  const [x, y] = offset(event), {width, height, ratio} = frame;
  const column = Math.floor(x * ratio + width / 2), row = Math.floor(y * ratio + height / 2), pixel = row * width + column;
  let text = "";
  if (column >= 0 && column < width && row >= 0 && row < height) {
    text = `${sheet.across} = ${written(view.x + (column + 0.5 - width / 2) / ratio * view.dx, view.dx / 10)}, ` +
      `${sheet.up} = ${written(view.y - (row + 0.5 - height / 2) / ratio * view.dy, view.dy / 10)}: `;
    const t = frame.owner[pixel], u = frame.u[pixel], indicator = 10 ** sheet.logs[t];
    // The values are stored with seven digits.
    text += t < 0 ? "outside the mesh" : `u = ${written(u, 1e-6 * Math.min(sheet.scale, Math.abs(u - sheet.base)) || 1e-6 * sheet.scale)}`;
    if (t >= 0 && scene.indicators) text += `, indicator η = ${written(indicator, indicator / 100 || 1)}`;
  }
  find("output").textContent = text;
}

function pan(x, y) {
  view = {...view, x: view.x - x * view.dx, y: view.y + y * view.dy};
  redraw();
}

function zoom(factor, [x, y]) {
  const {home} = layOut(), floor = deepest * Math.max(home.dx, Math.abs(view.x) / 100, Math.abs(view.y) / 100 * view.dx / view.dy);
  factor = Math.min(Math.max(view.dx * factor, floor), 4 * home.dx) / view.dx;
  view = {x: view.x + x * view.dx * (1 - factor), y: view.y - y * view.dy * (1 - factor), dx: view.dx * factor, dy: view.dy * factor};
  redraw();
}

let grip = null;
canvas.onpointerdown = event => { grip = offset(event); if (event.isTrusted) canvas.setPointerCapture(event.pointerId); };
canvas.onpointerup = canvas.onpointercancel = () => { grip = null; };
canvas.onpointermove = event => {
  if (!grip) return readOut(event);
  const now = offset(event);
  pan(now[0] - grip[0], now[1] - grip[1]);
  grip = now;
};
canvas.ondblclick = event => zoom(event.shiftKey ? 3 : 1 / 3, offset(event));
canvas.addEventListener("wheel", event => {
  event.preventDefault();
  zoom(Math.exp(event.deltaY * (event.deltaMode ? 0.08 : 0.003)), offset(event));
}, {passive: false});
canvas.onkeydown = event => {
  const move = {ArrowLeft: [40, 0], ArrowRight: [-40, 0], ArrowUp: [0, 40], ArrowDown: [0, -40]}[event.key], factor = {"+": 0.5, "=": 0.5, "-": 2}[event.key];
  if (event.ctrlKey || event.metaKey || !move && !factor) return;
  event.preventDefault();
  if (move) pan(...move); else zoom(factor, [0, 0]);
};
find("#home").onclick = () => { view = null; draw(); };
for (const input of root.querySelectorAll("[name=layer], #edges, #fit")) input.onchange = redraw;
addEventListener("resize", redraw);
find("[value=indicator]").parentNode.hidden = !scene.indicators;

// parallel lists the numbers of the slices with the chosen normal, by position.
const parallel = () => scene.sheets.map((_, i) => i).filter(i => scene.sheets[i].normal === find("#normal").value)
  .sort((i, j) => scene.sheets[i].offset - scene.sheets[j].offset);

function show(number) {
  if (scene.sheets[number].normal !== sheet?.normal) view = null;
  sheet = load(number);
  if (sheet.plane) {
    find("#position").max = parallel().length - 1;
    find("#position").value = parallel().indexOf(number);
    find("#plane").textContent = sheet.plane;
  }
  find("output").textContent = "";
  draw();
}

if (scene.sheets[0].plane) {
  find("#slices").hidden = false;
  for (const normal of [...new Set(scene.sheets.map(s => s.normal))].sort()) find("#normal").add(new Option(normal));
  find("#normal").value = scene.sheets[0].normal;
  find("#normal").onchange = () => show(parallel()[parallel().length >> 1]);
  find("#position").oninput = () => show(parallel()[find("#position").value]);
}
show(0);
})();
