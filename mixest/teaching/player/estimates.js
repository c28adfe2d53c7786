// The pile of estimates, the stack of their intervals, and the caption that counts them.
// `count` samples are in the pile, and the `current` one of them is on display.

const MISSED = "#D1342F";
const COVERS = "#7C8B9C";
const BINS = 90;
const WIDEST_ROW = 4.5;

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

// The samples whose intervals lie too high, cover, and lie too low: each from its highest estimate
// down. The picture and its caption both take them from here.
function sortedIntervals(estimates, truth, count) {
  const { places, lows, highs, verdicts } = arrays(estimates);
  estimates.sorted ??= [...places.keys()].filter((at) => verdicts[at]).sort((a, b) => places[b] - places[a]);
  const groups = { high: [], covering: [], low: [] };
  for (const at of estimates.sorted) {
    const side = lows[at] + highs[at] > 2 * truth ? "high" : "low";
    if (at < count) groups[verdicts[at] === 1 ? "covering" : side].push(at);
  }
  return groups;
}

// However many there are, all are drawn, so that the red part of the stack is the part that misses.
function drawStack(context, estimates, truth, count, across, top, floor) {
  const { places, lows, highs } = arrays(estimates);
  const groups = sortedIntervals(estimates, truth, count);
  const total = groups.high.length + groups.covering.length + groups.low.length;
  const step = Math.min((floor - top) / total, WIDEST_ROW);
  const [red, apart] = [context.legible(MISSED), step > 3];
  const starts = { covering: groups.high.length, high: 0, low: total - groups.low.length };
  const labels = [];
  // The red ones come last, so that a single one among thousands is not painted over.
  for (const [name, start] of Object.entries(starts)) {
    const [missed, own] = [name !== "covering", groups[name]];
    const thickness = missed ? 2 : apart ? 1.4 : 1;
    own.forEach((at, row) => {
      const y = top + step * (start + row + 0.5);
      context.fillStyle = missed ? red : COVERS;
      const width = Math.max(across(highs[at]) - across(lows[at]), 2);
      context.fillRect(across(lows[at]) - (width === 2), y - thickness / 2, width, thickness);
      if (apart) dot(context, across(places[at]), y, 2.2, missed ? red : context.legible(estimates.colour));
    });
    if (!missed || !own.length) continue;
    const [x, y, align] =
      name === "high" ? [across(0), top + 4, "left"] : [across(1), top + Math.max(step * total - 5, 4), "right"];
    labels.push([`${whole(own.length)} too ${name}`, x, y, align]);
  }
  for (const [text, x, y, align] of labels) {
    const { width } = context.measureText(text);
    context.clearRect(x - 3 - (align === "right") * width, y - 7, width + 6, 15);
    words(context, text, x, y, align, context.width, red);
  }
  return { covering: groups.covering.length, missing: total - groups.covering.length };
}

// From the top: the current estimate, the histogram that it drops into, and the stack of intervals.
function drawEstimates(canvas, { axis, estimates, truth, count, current, tallest, ghost, intervals = true }) {
  const context = pen(canvas);
  const { places, lows, highs, verdicts } = arrays(estimates);
  const [floor, colour] = [context.height - 40, context.legible(estimates.colour)];
  const across = bottomAxis(context, axis, 8, floor);
  const base = intervals ? 22 + 0.42 * (floor - 22) : floor;
  const bins = histogram(estimates, count);
  const unit = (base - 24) / Math.max(tallest * count, ...bins, 8);
  const width = across(1 / BINS) - across(0);
  context.fillStyle = colour;
  bins.forEach((each, bin) => context.fillRect(across(bin / BINS), base, 0.9 * width, -each * unit));
  if (ghost) {
    const heights = histogram(ghost, count).map((each) => Math.max(base - each * unit, 22));
    const steps = heights.flatMap((y, bin) => [bin, bin + 1].map((edge) => [across(edge / BINS), y]));
    line(context, steps, context.ink, 0.8);
  }
  line(context, [[8, base], [across(1), base]], FAINT);
  if (intervals) Object.assign(canvas.dataset, drawStack(context, estimates, truth, count, across, base + 7, floor - 3));
  line(context, [[across(truth), 0], [across(truth), floor]], context.ink, 1.5, [5, 4]);
  if (Number.isNaN(places[current])) return;
  const bin = binOf(places[current]);
  const [x, top] = [across((bin + 0.45) / BINS), base - bins[bin] * unit];
  line(context, [[x, 12], [x, top]], colour, 1, [2, 3]);
  context.fillStyle = context.ink;
  context.fillRect(across(bin / BINS), top, 0.9 * width, Math.max(unit, 2));
  const red = intervals && verdicts[current] === 2 && context.legible(MISSED);
  const ends = [lows[current], highs[current]].map((end) => [across(end), 10]);
  if (intervals && verdicts[current]) line(context, ends, red || COVERS, 4);
  dot(context, across(places[current]), 10, 4.8, red || colour);
}

function whole(count) {
  return count.toLocaleString("en");
}

function figure(axis, part) {
  const value = (axis.low + part * (axis.high - axis.low)) * (axis.unit ? 100 : 1);
  const digits = { minimumFractionDigits: axis.digits, maximumFractionDigits: axis.digits };
  return value.toLocaleString("en", { ...digits, signDisplay: "negative" }) + axis.unit;
}

function status({ axis, estimates, truth, count, current, intervals = true }) {
  const { places, lows, highs, verdicts, causes } = arrays(estimates);
  const lacks = (at) => (intervals ? !verdicts[at] : Number.isNaN(places[at]));
  const since = (at) => `since ${estimates.reasons[causes[at]]}`;
  let given = `no estimate`;
  if (!Number.isNaN(places[current])) {
    const ends = [lows, highs].map((each) => figure(axis, each[current]));
    const interval = verdicts[current] ? ` (${ends.join(" to ")})` : " and no interval";
    given = figure(axis, places[current]) + (intervals ? interval : "");
  }
  const sentences = [`This sample gives ${given}${lacks(current) ? `, ${since(current)}` : ""}.`];
  const lacking = [...places.subarray(0, count).keys()].filter(lacks);
  const others = count - lacking.length;
  if (count === 1 || !others) return sentences[0];
  const covering = () => whole(sortedIntervals(estimates, truth, count).covering.length);
  sentences.push(
    intervals ? `${covering()} of ${whole(others)} intervals cover.` : `The pile has ${whole(others)} estimates.`,
  );
  if (lacking.length) {
    const tally = estimates.reasons.map((_, cause) => lacking.filter((at) => causes[at] === cause));
    const [commonest] = tally.sort((a, b) => b.length - a.length);
    const reason = `${commonest.length < lacking.length ? "most often " : ""}${since(commonest[0])}`;
    const subject = lacking.length > 1 ? `${whole(lacking.length)} samples give` : "One sample gives";
    sentences.push(`${subject} none${lacks(current) ? "" : `, ${reason}`}.`);
  }
  return sentences.join(" ");
}
