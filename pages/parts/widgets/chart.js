// Streamlit's own Plotly element builds a changed chart anew, which a slider would feel.
// This one keeps the chart and redraws it in place.

const FOOTER_LINE = 12;
const PHONE = "(max-width: 640px)";
const FRAME_MILLISECONDS = 600;
const AT_ONCE = { frame: { duration: 0, redraw: true }, transition: { duration: 0 }, mode: "immediate" };

async function fetchPlotly(address) {
  // The server does not say how long the file keeps, but the address holds its version.
  const response = await fetch(address, { cache: "force-cache" });
  if (!response.ok) throw new Error(response.statusText);
  const src = URL.createObjectURL(await response.blob());
  await new Promise((onload, onerror) =>
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror })),
  );
  return window.Plotly;
}

function loadPlotly(address) {
  // Under serve.py, the page has asked for it already.
  const loading = window.earlyPlotly ?? Promise.resolve();
  window.mixestPlotly ??= loading.then(() => window.Plotly ?? fetchPlotly(address)).catch(() => {
    delete window.mixestPlotly;
    throw new Error("The chart could not be loaded. Reload the page.");
  });
  return window.mixestPlotly;
}

// serve.py's Plotly sets up each kind of trace only when it is needed.
function register(Plotly, traces) {
  const kinds = (Plotly.kinds ??= new Set(["scatter"]));
  while (Plotly.postponed?.length && traces.some(({ type }) => type && !kinds.has(type))) {
    const kind = Plotly.postponed.shift()();
    Plotly.register(kind);
    kinds.add(kind.name);
  }
}

function themeTemplate(element) {
  const style = getComputedStyle(element);
  const theme = (name) => style.getPropertyValue(`--st-${name}`).trim();
  const background = theme("background-color");
  const axis = { gridcolor: "#80889133", zerolinecolor: "#80889166", ticks: "", ticklabelstandoff: 4 };
  const layout = {
    font: { family: theme("font"), color: theme("text-color") },
    colorway: [theme("text-color")],
    paper_bgcolor: background,
    plot_bgcolor: background,
    legend: { bgcolor: "rgba(0,0,0,0)" },
    hoverlabel: { bgcolor: background, font: { color: theme("text-color") } },
    xaxis: { ...axis, showgrid: false },
    yaxis: axis,
  };
  return { layout };
}

async function draw(root, plot) {
  const { library, figure, config } = root.shown;
  const Plotly = await loadPlotly(library);
  // A first drawing is slow, so each chart gets a turn of its own and shows as soon as it is done.
  if (!plot.layout) await new Promise((resolve) => setTimeout(resolve));
  // A newer figure may have come, or the page been left, while Plotly was loading.
  if (figure !== root.shown.figure || !root.offsetWidth) return;
  const { data, layout, frames } = JSON.parse(figure);
  register(Plotly, data);
  if (matchMedia(PHONE).matches) narrow(layout);
  plot.style.height = `${layout.height}px`;
  // An animation's frames would outlive it, and so would its playing.
  if (plot.animated) Plotly.purge(plot);
  plot.animated = frames.length > 0;
  Object.assign(layout, { width: root.offsetWidth, template: themeTemplate(root) });
  await Plotly.react(plot, { data, layout, config, ...(plot.animated && { frames }) });
  animate(root, (name) => Plotly.animate(plot, [name], AT_ONCE), frames);
  plot.ariaBusy = figure !== root.shown.figure;
}

// A figure of several panels says how they are to be stacked on a phone.
function narrow(layout) {
  for (const [name, change] of Object.entries(layout.meta?.narrow ?? {})) {
    layout[name] = typeof change === "object" ? { ...layout[name], ...change } : change;
  }
}

// Plotly's own buttons and sliders are drawings, which the keyboard cannot reach.
function animate(root, show, frames) {
  const [button, slider, output] = root.querySelectorAll("header :is(button, input, output)");
  const stop = () => {
    root.playing = clearInterval(root.playing);
    button.textContent = "Play";
  };
  const go = (place) => {
    slider.value = place;
    output.textContent = slider.ariaValueText = `Iteration ${frames[place].name}`;
    show(frames[place].name);
    if (place === frames.length - 1) stop();
  };
  stop();
  Object.assign(slider, { max: Math.max(frames.length - 1, 0), value: 0 });
  output.textContent = "Iteration 0";
  slider.oninput = () => (stop(), go(+slider.value));
  button.onclick = () => {
    if (root.playing) return stop();
    button.textContent = "Pause";
    root.playing = setInterval(() => go(+slider.value + 1), FRAME_MILLISECONDS);
    go((+slider.value + 1) % frames.length);
  };
}

// The browser has the chart already, so it makes the image; the server would need a browser too.
async function download(plot, format, { library, file, record }) {
  const width = plot.layout.width;
  const lines = record.match(new RegExp(`.{1,${Math.floor(width / 4.8)}}( |$)|.{40}`, "g"));
  const footer = FOOTER_LINE * lines.length + 10;
  const height = plot.layout.height + footer;
  const asText = (line) => line.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  const layout = {
    ...plot.layout,
    margin: { ...plot.layout.margin, b: plot._fullLayout._size.b + footer },
    title: {
      text: lines.map(asText).join("<br>"),
      font: { size: 9, color: "#808891" },
      ...{ xref: "container", x: 0.01, xanchor: "left" },
      ...{ yref: "container", y: (footer - 14) / height, yanchor: "bottom" },
    },
  };
  const options = { format, width, height, scale: format === "png" ? 2 : 1 };
  const Plotly = await loadPlotly(library);
  const href = await Plotly.toImage({ data: plot.data, layout }, options);
  Object.assign(document.createElement("a"), { href, download: `${file}.${format}` }).click();
}

export default function ({ data, parentElement }) {
  const root = parentElement.querySelector(".chart");
  const plot = root.querySelector("[role=figure]");
  const caption = root.querySelector("p");
  const redraw = () => draw(root, plot).catch((error) => (caption.textContent = error.message));
  root.shown = data;
  plot.ariaLabel = data.name;
  plot.ariaBusy = true;
  if (!plot.layout || !matchMedia(PHONE).matches) plot.style.height = `${data.height}px`;
  root.querySelector("header").hidden = !data.animated;
  caption.textContent = data.caption;
  for (const button of root.querySelectorAll("footer button")) {
    button.onclick = () => plot.layout && download(plot, button.value, data);
  }
  if (root.resizing) {
    redraw();
  } else {
    // It also reports the first width, and so makes the first drawing.
    root.resizing = new ResizeObserver(() => plot.layout?.width !== root.offsetWidth && redraw());
    root.resizing.observe(root);
  }
  return () => {
    root.resizing.disconnect();
    delete root.resizing;
    clearInterval(root.playing);
    window.Plotly?.purge(plot);
  };
}
