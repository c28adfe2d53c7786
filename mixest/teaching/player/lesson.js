// A lesson: at each step the student predicts, and then sees before and after on one scale.

function mountLesson(root, lesson) {
  STATES.lesson?.counter.stop();
  const fresh = { title: lesson.title, step: 0, size: lesson.chosen, answers: [] };
  const state = (STATES.lesson = STATES.lesson?.title === lesson.title ? STATES.lesson : fresh);

  function show(focus) {
    state.counter?.stop();
    const step = lesson.versions[state.size].steps[state.step];
    const answer = state.answers[state.step];
    const open = answer !== undefined;
    const view = step.fit ? iterationsView(step, open) : samplesView(lesson, step, open);
    const draw = () => {
      root.dataset.count = state.counter.count;
      view.draw(state.counter.count);
    };
    state.counter = counter(() => view.most, draw, view.nouns, view.pace);
    state.counter.count = step.fit && !open ? 1 : view.most;

    const predict = (place) => () => {
      state.answers[state.step] = place;
      show(".controls button");
      if (!matchMedia("(prefers-reduced-motion)").matches) state.counter.hurry();
    };
    const choices = step.answers.map((text, place) => element("button", { onclick: predict(place) }, text));
    const verdict = `${answer === step.right ? "You were right:" : "Not quite. The answer is"} “${step.answers[step.right]}”.`;
    const sizes = lesson.versions.map((version) => version.size.toLocaleString("en"));
    const resized = (place) => ((state.size = place), show("select"));
    const controls = [state.counter.one, state.counter.play];
    if (sizes.length > 1) controls.push(chooser("Sample size", sizes, state.size, resized));
    const { length } = lesson.versions[0].steps;
    const move = (label, by) => {
      const onclick = () => ((state.step += by), show("h2"));
      return element("button", { onclick, disabled: !(state.step + by in lesson.versions[0].steps) }, label);
    };
    const title = element("h2", { tabIndex: -1 }, step.title);
    const steps = [move("Back", -1), `Step ${state.step + 1} of ${length}`, move("Next", 1)];
    root.replaceChildren(
      element("header", {}, title, element("nav", { ariaLabel: "Steps" }, ...steps)),
      element("p", { className: "text" }, step.text, " ", element("b", {}, step.question)),
      element("p", { className: "text result", role: "status" }, open ? `${verdict} ${step.explanation}` : ""),
      element("div", { className: "controls" }, ...(open ? controls : choices)),
      element("div", { className: "pair" }, ...view.panels),
      view.note,
    );
    keepDrawn(root, draw);
    if (focus) root.querySelector(focus).focus({ preventScroll: true });
  }
  show();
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
  const draw = (drawn) =>
    step.panels.slice(0, open ? 2 : 1).forEach((panel, place) => {
      const [heading, scatter, estimates] = panels[place].children;
      const [count, run] = [Math.min(drawn, panel.samples), lesson.runs[panel.run]];
      heading.lastChild.textContent = status(step.axis, panel.estimates, count, step.intervals);
      drawPopulation(scatter, lesson.populations[run.population], run, count);
      drawEstimates(estimates, { ...panel, axis: step.axis, count, tallest, intervals: step.intervals });
    });
  const { labels, colours } = lesson.populations[lesson.runs[step.panels[0].run].population];
  const note = element("div", { className: "note" }, legend(labels, colours), step.note);
  return { panels, draw, note, most: Math.max(...step.panels.map((panel) => panel.samples)) };
}

function iterationsView({ fit, panels: stated, note }, open) {
  const canvas = ({ label }) => element("canvas", { className: "mixture", ariaLabel: label, role: "img" });
  const panels = stated.map((panel, place) => lessonPanel(panel.label, open || !place, canvas(panel)));
  const draw = (count) =>
    [0, count - 1].slice(0, open ? 2 : 1).forEach((iteration, place) => {
      const [heading, mixture] = panels[place].children;
      heading.lastChild.textContent = fit.captions[iteration];
      drawMixture(mixture, fit, iteration);
    });
  const key = element("div", { className: "note" }, legend(fit.labels, fit.colours), note);
  return { panels, draw, note: key, most: fit.curves.length, nouns: ["One iteration", "Play"], pace: 250 };
}

function mount(root, content) {
  root.className = `player ${content.versions ? "lesson" : "lab"}`;
  (content.versions ? mountLesson : mountLab)(root, content);
}
