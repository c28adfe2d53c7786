// The buttons that draw and play, and the box of sample sizes.

const OF_SAMPLES = { one: "Draw one", whenFull: "Show another" };

// Counts from 1 to `most`. Playing starts slowly enough to follow, and gathers speed, unless it has
// a `pace`. Once the pile is full it stays, and one more press displays another of its samples.
function counter(most, changed, { nouns = OF_SAMPLES, pace = null, started = () => {} } = {}) {
  const state = { count: 1, current: 0, timer: null };
  const label = () => {
    const full = state.count >= most;
    one.textContent = full ? nouns.whenFull : nouns.one;
    play.textContent = state.timer ? "Pause" : full ? "Play again" : "Play";
  };
  const put = (count) => {
    state.count = Math.min(Math.max(count, 1), most);
    state.current = state.count - 1;
    label();
  };
  const set = (count) => (put(count), changed());
  const stop = () => {
    state.timer = clearTimeout(state.timer);
    label();
  };
  const another = () => {
    state.current = (state.current + 1) % most;
    changed();
  };
  const run = (beat, hurried) => {
    const more = pace ? 1 : Math.ceil((hurried ? most / 30 : 0) + Math.max(beat - 40, 1) / 8);
    const wait = pace ?? (hurried ? 40 : Math.max(400 - 25 * beat, 50));
    state.timer = setTimeout(() => play.isConnected && run(beat + 1, hurried), wait);
    set(state.count >= most ? 1 : state.count + more);
    if (state.count >= most) stop();
  };
  const next = () => (state.count < most ? set(state.count + 1) : pace ? set(1) : another());
  const one = element("button", { onclick: () => (stop(), next(), started()) });
  const play = element("button", { onclick: () => (state.timer ? stop() : (run(0), started())) });
  label();
  return Object.assign(state, { one, play, put, set, stop, hurry: () => (stop(), set(1), run(0, true)) });
}

function chooser(label, options, chosen, changed) {
  const choices = options.map((text, value) => element("option", { value }, text));
  const select = element("select", { onchange: () => changed(+select.value) }, ...choices);
  select.value = chosen;
  return element("label", {}, `${label} `, select);
}

// On a phone, what is about to move may lie off the screen. Then `target` is scrolled to.
function bringIntoView(moving, target = moving, block = "center") {
  const { top, bottom } = moving.getBoundingClientRect();
  const stacked = matchMedia("(max-width: 640px)").matches;
  if (stacked && (top < 0 || bottom > innerHeight)) target.scrollIntoView({ block });
}
