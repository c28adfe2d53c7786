// The sampling lab. It keeps its count when new samples come, so that a change of design shows.

function mountLab(root, lab) {
  const earlier = STATES.lab?.subject === lab.subject ? STATES.lab : null;
  STATES.lab?.counter.stop();
  const names = Object.keys(lab.runs[0].estimators);
  const kept = earlier?.shown.filter((name) => names.includes(name));
  const state = (STATES.lab = {
    subject: lab.subject,
    samples: lab.samples,
    run: lab.runs[lab.chosen],
    ghost: earlier?.run.about === lab.runs[lab.chosen].about ? earlier.ghost : earlier?.run,
    shown: kept?.length ? kept : lab.shown,
  });
  const scatter = element("canvas", { className: "population", role: "img" });
  scatter.ariaLabel = "The population, with the current sample lit";
  const rows = element("div", { className: "rows" });
  const [about, ghostNote] = [element("p", { className: "about" }), element("span")];
  const labels = names.map((name) => state.run.estimators[name].label);

  function draw() {
    const { count, current } = state.counter;
    root.dataset.count = count;
    drawPopulation(scatter, lab.population, state.run, current);
    about.textContent = `${state.run.about} Estimators: ${labels.join(", ")}.`;
    const outline = state.ghost?.label === state.run.label ? "that of the last settings" : state.ghost?.label;
    ghostNote.textContent = state.ghost ? ` The outline is ${outline}.` : "";
    state.shown.forEach((name, place) => {
      const [heading, canvas] = rows.children[place].children;
      const [estimates, ghost] = [state.run, state.ghost].map((run) => run?.estimators[name]);
      const others = lab.runs.map((run) => run.estimators[name]);
      const tallest = Math.max(...[...others, ghost].filter(Boolean).map(peak));
      const pile = { axis: lab.axis, estimates, truth: lab.truth, count, current, tallest, ghost };
      heading.lastChild.textContent = status(pile);
      drawEstimates(canvas, pile);
    });
  }

  function arrange() {
    const row = (name) => {
      const { label } = state.run.estimators[name];
      const canvas = element("canvas", { role: "img", ariaLabel: `The estimates of ${label}` });
      canvas.style.setProperty("--height", `${Math.max(400 / state.shown.length - 44, 170)}px`);
      const heading = element("p", {}, element("b", {}, `${label}. `), element("span"));
      return element("div", {}, heading, canvas);
    };
    rows.replaceChildren(...state.shown.map(row));
  }

  const toggle = (name) => {
    const box = element("input", { type: "checkbox", checked: state.shown.includes(name) });
    box.onchange = () => {
      box.checked ||= state.shown.length === 1;
      state.shown = names.filter((each) => (each === name ? box.checked : state.shown.includes(each)));
      arrange();
      draw();
    };
    return element("label", {}, box, state.run.estimators[name].label);
  };
  const resized = (place) => {
    [state.ghost, state.run] = [state.run, lab.runs[place]];
    draw();
  };
  const started = () => bringIntoView(rows.firstChild, root.firstChild, "start");
  state.counter = counter(lab.samples, draw, { started });
  // Larger samples leave room for fewer of them. A full pile stays full.
  const wasFull = earlier && earlier.counter.count === earlier.samples;
  state.counter.put(wasFull ? lab.samples : (earlier?.counter.count ?? lab.start));
  const jump = (label, count) =>
    element("button", { onclick: () => (state.counter.stop(), state.counter.set(count), started()) }, label);
  const sizes = lab.runs.map((run) => run.size.toLocaleString("en"));
  const controls = [
    ...[state.counter.one, state.counter.play],
    ...[jump(`Draw all ${lab.samples.toLocaleString("en")}`, lab.samples), jump("Start again", 1)],
    ...(sizes.length > 1 ? [chooser("Sample size", sizes, lab.chosen, resized)] : []),
    ...(names.length > 1 ? names.map(toggle) : []),
  ];
  const key = legend(lab.population.labels, lab.population.colours);
  root.replaceChildren(
    element("div", { className: "controls" }, ...controls),
    element("div", { className: "pair" }, element("div", {}, key, scatter), rows),
    element("div", { className: "note" }, about, element("p", {}, lab.note, ghostNote)),
  );
  arrange();
  keepDrawn(root, draw);
}
