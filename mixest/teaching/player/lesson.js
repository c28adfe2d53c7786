// A lesson: at each step the student predicts, and then sees before and after on one scale.
//
// The `host` keeps the step in the page's address. It has the `step` to open on, counted from 1, is
// told when the student has `moved`, and may have a way `onwards` to the next lesson.

function mountLesson(root, lesson, host) {
  STATES.lesson?.counter.stop();
  const { length } = lesson.versions[0].steps;
  const identity = JSON.stringify([lesson.title, lesson.versions.map(({ size }) => size), length]);
  const fresh = { identity, size: lesson.chosen, answers: [] };
  const state = (STATES.lesson = STATES.lesson?.identity === identity ? STATES.lesson : fresh);
  root.openStep = (number) => {
    state.step = number >= 1 && number <= length ? number - 1 : 0;
    show();
  };

  function mover(by) {
    const beyond = state.step + by === length;
    const onclick = () => {
      if (beyond) return host.onwards();
      state.step += by;
      host.moved(state.step + 1);
      show("h2");
      bringIntoView(root.firstChild, root.firstChild, "start");
    };
    const label = by < 0 ? "Back" : beyond && host.onwards ? "Next lesson" : "Next";
    return element("button", { onclick, disabled: state.step + by < 0 || (beyond && !host.onwards) }, label);
  }

  function show(focus) {
    state.counter?.stop();
    const step = lesson.versions[state.size].steps[state.step];
    const answer = state.answers[state.step];
    const open = answer !== undefined;
    const view = step.fit ? iterationsView(step, open) : samplesView(lesson, step, open);
    const draw = () => {
      root.dataset.count = state.counter.count;
      view.draw(state.counter);
    };
    const started = () => bringIntoView(root.querySelectorAll(".panel")[1]);
    state.counter = counter(view.most, draw, { ...view, started });
    state.counter.put(step.fit && !open ? 1 : view.most);

    const predict = (place) => () => {
      state.answers[state.step] = place;
      show(".controls button");
      started();
      if (!matchMedia("(prefers-reduced-motion)").matches) state.counter.hurry();
    };
    const choices = step.answers.map((text, place) => element("button", { onclick: predict(place) }, text));
    const verdict = `${answer === step.right ? "You were right:" : "Not quite. The answer is"} “${step.answers[step.right]}”.`;
    const result = open ? [verdict, step.explanation, step.remark].filter(Boolean).join(" ") : "";
    const sizes = lesson.versions.map((version) => whole(version.size));
    const resized = (place) => ((state.size = place), show("select"));
    const controls = [state.counter.one, state.counter.play];
    if (sizes.length > 1) controls.push(chooser("Sample size", sizes, state.size, resized));
    const title = element("h2", { tabIndex: -1 }, step.title);
    const steps = [mover(-1), `Step ${state.step + 1} of ${length}`, mover(1)];
    // On a phone the buttons at the top are far away by the end of a step.
    const onwards = Object.assign(mover(1), { className: "onwards", textContent: "Go on" });
    root.classList.toggle("open", open);
    root.replaceChildren(
      element("header", {}, title, element("nav", { ariaLabel: "Steps" }, ...steps)),
      element("p", { className: "text" }, step.text, " ", element("b", {}, step.question)),
      element("p", { className: "text result", role: "status" }, result),
      element("div", { className: "controls" }, ...(open ? controls : choices)),
      element("div", { className: `pair ${step.intervals ? "intervals" : ""}` }, ...view.panels),
      view.note,
      ...(onwards.disabled ? [] : [onwards]),
    );
    keepDrawn(root, draw);
    if (focus) root.querySelector(focus).focus({ preventScroll: true });
  }
  root.openStep(host.step);
}

// The host of a saved lesson, whose address ends in #step=2. The `next` one's may be blank.
function addressed(next) {
  const step = () => +(location.hash.match(/^#step=(\d+)$/)?.[1] ?? 1);
  addEventListener("hashchange", () => document.getElementById("player").openStep(step()));
  const moved = (number) => history.replaceState(null, "", `#step=${number}`);
  return { step: step(), moved, onwards: next && (() => location.assign(next)) };
}

function lessonPanel(label, open, ...canvases) {
  const heading = element("p", {}, element("b", {}, `${label}. `), element("span"));
  const cover = element("div", { className: "cover" }, "Predict first");
  return element("div", { className: "panel" }, heading, ...(open ? canvases : [cover]));
}

function samplesView(lesson, step, open) {
  const tallest = Math.max(...step.panels.map((panel) => peak(panel.estimates)));
  const canvas = (className, ariaLabel) => element("canvas", { className, ariaLabel, role: "img" });
  const panels = step.panels.map((panel, place) => {
    const scatter = canvas("population", `${panel.label}: the population and the sample`);
    return lessonPanel(panel.label, open || !place, scatter, canvas("estimates", `${panel.label}: the estimates`));
  });
  const draw = (counted) =>
    step.panels.slice(0, open ? 2 : 1).forEach((panel, place) => {
      const [heading, scatter, estimates] = panels[place].children;
      const [count, run] = [Math.min(counted.count, panel.samples), lesson.runs[panel.run]];
      const current = Math.min(counted.current, count - 1);
      const pile = { ...panel, axis: step.axis, count, current, tallest, intervals: step.intervals };
      heading.lastChild.textContent = status(pile);
      // The estimates begin with the panel's `first` sample, and the units with the run's.
      const sample = (panel.first + current) % arrays(run).ends.length;
      drawPopulation(scatter, lesson.populations[run.population], run, sample, panel);
      drawEstimates(estimates, pile);
    });
  const { labels, colours } = lesson.populations[lesson.runs[step.panels[0].run].population];
  const note = element("div", { className: "note" }, legend(labels, colours), step.note);
  return { panels, draw, note, most: Math.max(...step.panels.map((panel) => panel.samples)) };
}

function iterationsView({ fit, panels: stated, note }, open) {
  const canvas = ({ label }) => element("canvas", { className: "mixture", ariaLabel: label, role: "img" });
  const panels = stated.map((panel, place) => lessonPanel(panel.label, open || !place, canvas(panel)));
  const draw = ({ current }) =>
    [0, current].slice(0, open ? 2 : 1).forEach((iteration, place) => {
      const [heading, mixture] = panels[place].children;
      heading.lastChild.textContent = fit.captions[iteration];
      drawIteration(mixture, fit, iteration);
    });
  const key = element("div", { className: "note" }, legend(fit.labels, fit.colours), note);
  const nouns = { one: "One iteration", whenFull: "Start again" };
  return { panels, draw, note: key, most: fit.curves.length, nouns, pace: 250 };
}

function mount(root, content, host) {
  root.className = `player ${content.versions ? "lesson" : "lab"}`;
  (content.versions ? mountLesson : mountLab)(root, content, host);
}
