// The pictures of a sampling lab. The engine has worked out every figure, and sends each place as a
// part of its axis. Nothing here estimates anything.

const MISSED = "#D1342F";
const COVERS = "#7C8B9C";
const FAINT = "#80889155";
const BINS = 90;
// A page may build its element anew, and the student's place should outlast that.
const STATES = (globalThis.mixestPlayers ??= {});

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function decoded({ type, data }) {
  const bytes = Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0));
  return new globalThis[type](bytes.buffer);
}

// The arrays of an object, decoded when they are first needed.
function arrays(owner) {
  const pairs = () => Object.entries(owner.packed).map(([name, each]) => [name, decoded(each)]);
  return (owner.unpacked ??= Object.fromEntries(pairs()));
}

function pen(canvas) {
  const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  [canvas.width, canvas.height] = [width * density, height * density];
  const context = canvas.getContext("2d");
  const style = getComputedStyle(canvas);
  context.scale(density, density);
  context.font = `13px ${style.fontFamily}`;
  return Object.assign(context, { width, height, ink: style.color });
}

function line(context, points, colour, width = 1, dashes = []) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.setLineDash(dashes);
  context.beginPath();
  for (const point of points) context.lineTo(...point);
  context.stroke();
}

function dot(context, x, y, radius, colour, hollow = false) {
  Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.5 });
  context.setLineDash([]);
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  hollow ? context.stroke() : context.fill();
}

function words(context, text, x, y, align = "center", most = context.width) {
  Object.assign(context, { fillStyle: context.ink, textAlign: align, textBaseline: "middle" });
  while (text.length > 2 && context.measureText(text).width > most) text = `${text.slice(0, -2)}…`;
  context.fillText(text, x, y);
}

// Returns the way from a part of the axis to a pixel. A label that has no room is left out.
function bottomAxis(context, axis, left, floor) {
  const right = context.width - 8;
  const across = (part) => left + Math.min(Math.max(part, 0), 1) * (right - left);
  line(context, [[left, floor], [right, floor]], FAINT);
  let taken = 0;
  for (const [part, label] of axis.ticks) {
    const [x, half] = [across(part), context.measureText(label).width / 2];
    line(context, [[x, floor], [x, floor + 4]], FAINT);
    if (x - half < taken || x + half > context.width) continue;
    words(context, label, x, floor + 13);
    taken = x + half + 8;
  }
  words(context, axis.title, (left + right) / 2, floor + 30, "center", right - left);
  return across;
}

function drawPopulation(canvas, population, run, count) {
  const context = pen(canvas);
  const { x, y, codes } = arrays(population);
  const [left, floor] = [64, context.height - 40];
  const across = bottomAxis(context, population.across, left, floor);
  const up = (part) => floor - part * (floor - (floor < 200 ? 14 : 4));
  let taken = Infinity;
  for (const [part, label] of population.up.ticks) {
    if (up(part) > taken - 16 || up(part) < 7) continue;
    words(context, label, left - 5, (taken = up(part)), "right");
  }
  // A low chart has no room for its title along the axis.
  if (floor < 200) words(context, population.up.title, left + 4, 8, "left", context.width - left - 8);
  context.save();
  context.rotate(-Math.PI / 2);
  if (floor >= 200) words(context, population.up.title, -floor / 2, 8, "center", floor);
  context.restore();
  const place = (unit) => [across(x[unit] / 65535), up(y[unit] / 65535)];
  context.globalAlpha = population.drawn > 1000 ? 0.2 : 0.35;
  for (let unit = 0; unit < population.drawn; unit++) {
    context.fillStyle = population.colours[codes[unit]];
    context.fillRect(place(unit)[0] - 1.5, place(unit)[1] - 1.5, 3, 3);
  }
  context.globalAlpha = 1;
  const { units, ends, answered } = arrays(run);
  const [start, end] = [count > 1 ? ends[count - 2] : 0, count ? ends[count - 1] : 0];
  const radius = end - start > 120 || context.height < 250 ? 3 : 4.5;
  for (let at = start; at < end; at++) {
    const silent = answered && !answered[at];
    if (!silent) dot(context, ...place(units[at]), radius + 1, context.ink);
    dot(context, ...place(units[at]), radius, population.colours[codes[units[at]]], silent);
  }
  canvas.dataset.lit = end - start;
}

function binOf(part) {
  return Math.min(Math.max(Math.floor(part * BINS), 0), BINS - 1);
}

function histogram(estimates, count) {
  const bins = new Array(BINS).fill(0);
  for (const part of arrays(estimates).places.subarray(0, count)) {
    if (!Number.isNaN(part)) bins[binOf(part)]++;
  }
  return bins;
}

// The share of all samples in the tallest bar, by which histograms get one scale.
function peak(estimates) {
  const count = arrays(estimates).places.length;
  return (estimates.peak ??= Math.max(...histogram(estimates, count)) / count);
}

// 1 if a sample's interval holds the truth, 2 if it misses, and 0 if it has none.
function tally(estimates, count) {
  const counts = [0, 0, 0];
  for (const verdict of arrays(estimates).verdicts.subarray(0, count)) counts[verdict]++;
  return { covering: counts[1], given: counts[1] + counts[2] };
}

// From the top: the latest estimate, the histogram that it drops into, and the stack of intervals.
function drawEstimates(canvas, { axis, estimates, truth, count, tallest, ghost, intervals = true }) {
  const context = pen(canvas);
  const { places, lows, highs, verdicts } = arrays(estimates);
  const floor = context.height - 40;
  const across = bottomAxis(context, axis, 8, floor);
  const base = intervals ? 22 + 0.5 * (floor - 22) : floor;
  const interval = (sample, y, width) => {
    const missed = intervals && verdicts[sample] === 2;
    const ends = [lows[sample], highs[sample]].map((end) => [across(end), y]);
    if (intervals && verdicts[sample]) line(context, ends, missed ? MISSED : COVERS, width + missed);
    if (!Number.isNaN(places[sample])) {
      dot(context, across(places[sample]), y, width + 0.8, missed ? MISSED : estimates.colour);
    }
  };
  const bins = histogram(estimates, count);
  const unit = (base - 24) / Math.max(tallest * count, ...bins, 8);
  const width = across(1 / BINS) - across(0);
  context.fillStyle = estimates.colour;
  bins.forEach((each, bin) => context.fillRect(across(bin / BINS), base, 0.9 * width, -each * unit));
  if (ghost) {
    const heights = histogram(ghost, count).map((each) => Math.max(base - each * unit, 22));
    const steps = heights.flatMap((y, bin) => [bin, bin + 1].map((edge) => [across(edge / BINS), y]));
    line(context, steps, context.ink, 0.8);
  }
  line(context, [[8, base], [across(1), base]], FAINT);
  const rows = intervals ? Math.min(Math.floor((floor - base - 8) / 4.5), count) : 0;
  for (let row = 0; row < rows; row++) interval(count - 1 - row, base + 8 + 4.5 * row, 1.4);
  line(context, [[across(truth), 0], [across(truth), floor]], context.ink, 1.5, [5, 4]);
  if (!count || Number.isNaN(places[count - 1])) return;
  const bin = binOf(places[count - 1]);
  const [x, top] = [across((bin + 0.45) / BINS), base - bins[bin] * unit];
  line(context, [[x, 12], [x, top]], estimates.colour, 1, [2, 3]);
  context.fillStyle = context.ink;
  context.fillRect(across(bin / BINS), top, 0.9 * width, Math.max(unit, 2));
  interval(count - 1, 10, 4);
}

function figure(axis, part) {
  const value = (axis.low + part * (axis.high - axis.low)) * (axis.unit ? 100 : 1);
  const digits = { minimumFractionDigits: axis.digits, maximumFractionDigits: axis.digits };
  return value.toLocaleString("en", digits) + axis.unit;
}

function status(axis, estimates, count, intervals = true) {
  const { places, lows, highs, verdicts } = arrays(estimates);
  const [last, { covering, given }] = [count - 1, tally(estimates, count)];
  const ends = () => `${figure(axis, lows[last])} to ${figure(axis, highs[last])}`;
  const range = intervals ? ` (${verdicts[last] ? ends() : "no interval"})` : "";
  const latest = Number.isNaN(places[last]) ? "no estimate" : figure(axis, places[last]) + range;
  const held = `${covering.toLocaleString("en")} of ${given.toLocaleString("en")} intervals cover.`;
  return `Sample ${count.toLocaleString("en")}: ${latest}. ${intervals && given > 1 ? held : ""}`;
}

// One moment of EM: the register's x, and what each component expects of it.
function drawMixture(canvas, fit, iteration) {
  const context = pen(canvas);
  const floor = context.height - 52;
  const across = bottomAxis(context, fit.axis, 8, floor + 12);
  const up = (part) => floor - Math.min(part, 1) * (floor - 6);
  context.fillStyle = FAINT;
  fit.bars.forEach((part, bin) => {
    const [left, right] = [bin, bin + 0.92].map((edge) => across(edge / fit.bars.length));
    context.fillRect(left, floor, right - left, up(part) - floor);
  });
  fit.curves[iteration].forEach((curve, code) => {
    const points = curve.map((part, step) => [across((step + 0.5) / curve.length), up(part)]);
    line(context, points, fit.colours[code], 3);
    const truth = across(fit.truths[code]);
    line(context, [[truth, 0], [truth, floor]], fit.colours[code], 1.5, [5, 4]);
  });
  for (const [part, code] of fit.sample) dot(context, across(part), floor + 6, 4, fit.colours[code]);
}

function legend(labels, colours) {
  const entry = (label, code) =>
    element("span", {}, element("b", { style: `color: ${colours[code]}` }, "● "), label);
  return element("p", { className: "key" }, ...labels.map(entry));
}

// Counts from 1 to `most()`. Playing starts slowly enough to follow, and gathers speed.
function counter(most, changed, nouns = ["Draw one", "Play"], pace = null) {
  const state = { count: 1, timer: null };
  const set = (count) => changed((state.count = Math.min(Math.max(count, 1), most())));
  const stop = () => {
    state.timer = clearTimeout(state.timer);
    play.textContent = nouns[1];
  };
  const step = (more) => set(state.count >= most() ? 1 : state.count + more);
  const run = (beat, hurried) => {
    const more = pace ? 1 : Math.ceil((hurried ? most() / 30 : 0) + Math.max(beat - 40, 1) / 8);
    step(more);
    play.textContent = "Pause";
    const wait = pace ?? (hurried ? 40 : Math.max(400 - 25 * beat, 50));
    state.timer = setTimeout(() => play.isConnected && run(beat + 1, hurried), wait);
    if (state.count >= most()) stop();
  };
  const one = element("button", { onclick: () => (stop(), step(1)) }, nouns[0]);
  const play = element("button", { onclick: () => (state.timer ? stop() : run(0)) }, nouns[1]);
  return Object.assign(state, { one, play, set, stop, hurry: () => (stop(), set(1), run(0, true)) });
}

function chooser(label, options, chosen, changed) {
  const choices = options.map((text, value) => element("option", { value }, text));
  const select = element("select", { onchange: () => changed(+select.value) }, ...choices);
  select.value = chosen;
  return element("label", {}, `${label} `, select);
}

// A canvas is drawn for its size and theme, and so again when its size changes.
function keepDrawn(root, draw) {
  root.watcher?.disconnect();
  root.watcher = new ResizeObserver(draw);
  root.watcher.observe(root);
  draw();
}
