// What the pictures of labs and lessons are drawn with. The engine has worked out every figure, and
// sends each place as a part of its axis. Nothing in the player estimates anything.

const FAINT = "#80889155";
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
  // A canvas that has just left the page has no colour.
  const dark = brightness(style.color.match(/[\d.]+/g)?.map(Number) ?? [0, 0, 0]) > 128;
  const legible = (colour) => (dark ? lightened(colour) : colour);
  canvas.dataset.ink = style.color;
  return Object.assign(context, { width, height, ink: style.color, legible });
}

function brightness([red, green, blue]) {
  return 0.3 * red + 0.59 * green + 0.11 * blue;
}

// A colour that would sink into a dark page is mixed with white.
function lightened(colour) {
  const channels = colour.match(/\w\w/g).map((each) => parseInt(each, 16));
  const white = Math.max(1 - (255 - 135) / (255 - brightness(channels)), 0);
  return `rgb(${channels.map((each) => Math.round(each + white * (255 - each)))})`;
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

function words(context, text, x, y, align = "center", most = context.width, colour = context.ink) {
  Object.assign(context, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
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
  words(context, axis.title, (left + right) / 2, floor + (axis.ticks.length ? 30 : 16), "center", right - left);
  return across;
}

// A canvas is drawn for its size and theme, and so again when either changes. The style sheet gives
// the text's colour a transition, whose end tells of a new theme.
function keepDrawn(root, draw) {
  root.watcher?.disconnect();
  root.watcher = new ResizeObserver(draw);
  root.watcher.observe(root);
  root.ontransitionend = (event) => event.target === root && draw();
  draw();
}
