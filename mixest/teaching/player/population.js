// The population with one sample lit, and what an estimator or a design adds to that picture.

const MOST_PLACE = 65535;

// Each of the sample's units, and whether it answered.
function unitsOf(run, sample) {
  const { units, ends, answered } = arrays(run);
  const start = sample ? ends[sample - 1] : 0;
  return Array.from(units.subarray(start, ends[sample]), (unit, at) => [unit, answered?.[start + at] ?? 1]);
}

function sideAxis(context, axis, left, floor) {
  const low = floor < 200;
  const up = (part) => floor - part * (floor - (low ? 14 : 4));
  let taken = Infinity;
  for (const [part, label] of axis.ticks) {
    if (up(part) > taken - 16 || up(part) < 7) continue;
    words(context, label, left - 5, (taken = up(part)), "right");
  }
  // A low chart has no room for its title along the axis.
  if (low) words(context, axis.title, left + 4, 8, "left", context.width - left - 8);
  context.save();
  context.rotate(-Math.PI / 2);
  if (!low) words(context, axis.title, -floor / 2, 8, "center", floor);
  context.restore();
  return up;
}

// `panel` may have a fitted `line`, fitted `curves`, `chances`, or the number of some `clusters`.
function drawPopulation(canvas, population, run, sample, panel = {}) {
  const context = pen(canvas);
  const lit = unitsOf(run, sample);
  const colours = population.colours.map(context.legible);
  Object.assign(canvas.dataset, { lit: lit.length, sample });
  if (panel.curves) return drawFittedCurves(context, population, colours, lit, sample, panel);
  const clusters = population.clusters?.[panel.clusters];
  const [{ y, codes }, { x }] = [arrays(population), arrays(clusters ?? population)];
  const [left, floor] = [64, context.height - (clusters ? 26 : 40)];
  const across = bottomAxis(context, clusters ?? population.across, left, floor);
  const up = sideAxis(context, population.up, left, floor);
  const place = (unit) => [across(x[unit] / MOST_PLACE), up(y[unit] / MOST_PLACE)];
  if (panel.chances) drawChances(context, panel.chances, across, floor);
  context.globalAlpha = clusters ? 0.1 : population.drawn > 1000 ? 0.2 : 0.35;
  for (let unit = 0; unit < population.drawn; unit++) {
    context.fillStyle = colours[codes[unit]];
    context.fillRect(place(unit)[0] - 1.5, place(unit)[1] - 1.5, 3, 3);
  }
  context.globalAlpha = 1;
  if (clusters) {
    const columns = {};
    for (const [unit] of lit) (columns[x[unit]] ??= []).push(place(unit));
    for (const points of Object.values(columns)) line(context, points, context.ink);
  }
  const radius = clusters ? 2 : lit.length > 120 || context.height < 250 ? 3 : 4.5;
  for (const [unit, answered] of lit) {
    if (answered) dot(context, ...place(unit), radius + (clusters ? 0.5 : 1), context.ink);
    dot(context, ...place(unit), radius, colours[codes[unit]], !answered);
  }
  if (panel.line) drawFittedLine(context, panel.line, sample, across, up);
}

function drawFittedLine(context, fitted, sample, across, up) {
  const [first, last] = arrays(fitted).ends.subarray(2 * sample, 2 * sample + 2);
  context.save();
  context.beginPath();
  context.rect(across(0), up(1), across(1) - across(0), up(0) - up(1));
  context.clip();
  line(context, [[across(0), up(first)], [across(1), up(last)]], context.ink, 2);
  const [x, y] = [across(fitted.mean), up(first + fitted.mean * (last - first))];
  line(context, [[x, up(0)], [x, y], [across(0), y]], context.ink, 1, [2, 3]);
  context.translate(x, y);
  context.rotate(Math.PI / 4);
  context.fillStyle = context.ink;
  context.fillRect(-6, -6, 12, 12);
  context.restore();
}

// A step is missing where the register has no unit.
function drawChances(context, { parts, most }, across, floor) {
  const height = 0.7 * floor;
  parts.forEach((part, step) => {
    if (part < 0) return;
    const [left, right] = [step, step + 1].map((edge) => across(edge / parts.length));
    const top = floor - part * height;
    context.fillStyle = "#80889130";
    context.fillRect(left, top, right - left, floor - top);
    line(context, [[left, top], [right, top]], "#808891", 2);
  });
  const top = floor - height;
  line(context, [[across(0), top], [across(1), top]], FAINT, 1, [2, 3]);
  words(context, `a chance of ${most}`, across(0) + 4, top - 8, "left", context.width, "#808891");
}

function drawBars(context, parts, colour, across, up) {
  context.fillStyle = colour;
  parts.forEach((part, bin) => {
    const [left, right] = [bin, bin + 0.92].map((edge) => across(edge / parts.length));
    context.fillRect(left, up(0), right - left, up(part) - up(0));
  });
}

function drawCurve(context, parts, colour, across, up) {
  line(context, Array.from(parts, (part, step) => [across((step + 0.5) / parts.length), up(part)]), colour, 3);
}

function mixtureAxes(context, axis) {
  const floor = context.height - 52;
  return [bottomAxis(context, axis, 8, floor + 12), (part) => floor - Math.min(part, 1) * (floor - 6)];
}

function drawFittedCurves(context, population, colours, lit, sample, { curves, chances }) {
  const [across, up] = mixtureAxes(context, population.across);
  const [{ x, codes }, { heights }] = [arrays(population), arrays(curves)];
  if (chances) drawChances(context, chances, across, up(0));
  context.globalAlpha = 0.3;
  curves.bars.forEach((parts, code) => drawBars(context, parts, colours[code], across, up));
  context.globalAlpha = 1;
  curves.bars.forEach((_, code) => {
    const start = (sample * curves.bars.length + code) * curves.points;
    const parts = Array.from(heights.subarray(start, start + curves.points), (height) => height / 255);
    drawCurve(context, parts, colours[code], across, up);
  });
  const radius = lit.length > 120 ? 2 : 3.5;
  for (const [unit] of lit) dot(context, across(x[unit] / MOST_PLACE), up(0) + 6, radius, colours[codes[unit]]);
}

// One moment of EM: the register's x, and what each component expects of it.
function drawIteration(canvas, fit, iteration) {
  const context = pen(canvas);
  const [across, up] = mixtureAxes(context, fit.axis);
  const colours = fit.colours.map(context.legible);
  drawBars(context, fit.bars, FAINT, across, up);
  fit.curves[iteration].forEach((parts, code) => {
    drawCurve(context, parts, colours[code], across, up);
    const truth = across(fit.truths[code]);
    line(context, [[truth, 0], [truth, up(0)]], colours[code], 1.5, [5, 4]);
  });
  for (const [part, code] of fit.sample) dot(context, across(part), up(0) + 6, 4, colours[code]);
}

function legend(labels, colours) {
  const entry = (label, code) =>
    element("span", {}, element("b", { style: `color: ${colours[code]}` }, "● "), label);
  return element("p", { className: "key" }, ...labels.map(entry));
}
