// The state of the page, and the controls that change it.

const view = new MapView(byId("map"), byId("scenery"));
const state = { time: data.step, playing: false, picked: null, diagram: null, frame: null, drawnAt: 0 };

function redraw() {
  state.frame ??= requestAnimationFrame(drawFrame);
}

function drawFrame(now) {
  state.frame = null;
  if (state.playing) {
    const seconds = clamp((now - state.drawnAt) / 1000, 0, 0.25);
    setTime(state.time + seconds * byId("pace").value);
    if (state.time === data.lastStep) setPlaying(false);
  }
  state.drawnAt = now;
  view.draw(state.time, state.picked);
  state.diagram?.draw(state.time);
}

function setTime(time) {
  state.time = clamp(time, 0, data.lastStep);
  byId("slider").value = Math.floor(state.time);
  byId("step").value = `step ${Math.floor(state.time)} of ${data.lastStep}`;
  redraw();
}

function setPlaying(playing) {
  Object.assign(state, { playing, drawnAt: performance.now() });
  byId("play").textContent = playing ? "Pause" : "Play";
  setTime(playing && state.time === data.lastStep ? 0 : Math.floor(state.time));
}

function goTo(step) {
  setPlaying(false);
  setTime(step);
}

// With no train picked, the diagram follows the longest route.
function makeDiagram() {
  const longest = trains.reduce((best, train) => (train.path.length > best.path.length ? train : best), trains[0]);
  const train = state.picked ?? longest;
  const runs = Boolean(train) && train.departure !== null;
  byId("diagram-section").hidden = !runs;
  state.diagram = runs ? new Diagram(byId("diagram"), train) : null;
  const due = train?.due === null ? "" : "A dashed line marks when it is due. ";
  byId("diagram-note").textContent =
    `Train ${train?.id} (bold), and the others where they share its route. ${due}Click to go to a step.`;
  redraw();
}

function pick(train) {
  state.picked = train;
  showTrain(train, goTo);
  makeDiagram();
}

// A train that is chosen by name may be out of sight: go to where it sets out.
function seek(train) {
  pick(train);
  if (!train) return;
  if (!extent(train, state.time) && train.departure !== null) goTo(train.departure);
  const [head = { x: columnOf(train.start), y: rowOf(train.start) }] = carPoses(train, state.time);
  if (!view.shows(head.x, head.y, 0)) Object.assign(view, { x: head.x, y: head.y });
}

function showFailure() {
  const { train, step, cell } = data.failure;
  goTo(step);
  pick(trains[train]);
  if (cell && view.scale < 30) view.fit([-8, 8].map((offset) => cell.map((value) => value + offset)));
  else if (cell && !view.shows(cell[1], cell[0], -1)) Object.assign(view, { x: cell[1], y: cell[0] });
}

// One pointer pans, two pinch, and one that has hardly moved picks.
function listenToMap(canvas) {
  const pointers = new Map();
  let travelled = 0;
  const pointOf = (event) => view.pointAt(event.offsetX, event.offsetY);
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.clientX, event.clientY]);
    travelled = 0;
  };
  canvas.onpointermove = (event) => {
    const { x, y } = pointOf(event);
    const isOnMap = x > -0.5 && y > -0.5 && x < data.width - 0.5 && y < data.height - 0.5;
    byId("pointer").value = isOnMap ? cellDescription(Math.round(y) * data.width + Math.round(x)) : "";
    if (!pointers.has(event.pointerId)) return;
    const [before, now] = [pointers.get(event.pointerId), [event.clientX, event.clientY]];
    const other = [...pointers.values()].find((pointer) => pointer !== before);
    const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    if (other) view.zoom((distance(now, other) + 1) / (distance(before, other) + 1));
    else view.pan(now[0] - before[0], now[1] - before[1]);
    travelled += distance(now, before);
    pointers.set(event.pointerId, now);
    redraw();
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onclick = (event) => travelled < 5 && pick(view.trainNear(pointOf(event), state.time));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    view.zoom(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200) / 400), pointOf(event));
    redraw();
  }, { passive: false });
}

function listenToControls() {
  const actions = {
    "play": () => setPlaying(!state.playing),
    "back": () => goTo(Math.floor(state.time) - 1),
    "forward": () => goTo(Math.floor(state.time) + 1),
    "zoom-in": () => view.zoom(1.5),
    "zoom-out": () => view.zoom(1 / 1.5),
    "zoom-fit": () => view.fit(),
    "to-failure": showFailure,
  };
  const act = (id) => {
    actions[id]();
    redraw();
  };
  for (const id of Object.keys(actions)) byId(id).onclick = () => act(id);
  const keys = {
    " ": "play", "ArrowLeft": "back", "ArrowRight": "forward", "+": "zoom-in", "-": "zoom-out", "0": "zoom-fit",
  };
  document.onkeydown = (event) => {
    const isTaken = event.target.matches(event.key === " " ? "button, select" : "select");
    if (!keys[event.key] || isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act(keys[event.key]);
  };
  byId("slider").oninput = (event) => goTo(Number(event.target.value));
  byId("train").onchange = (event) => seek(trains[event.target.value] ?? null);
  byId("diagram").onclick = (event) => goTo(Math.round(state.diagram.plot.valueAt(event.offsetX)));
}

function start() {
  byId("summary").textContent = summaryText();
  byId("slider").max = data.lastStep;
  byId("pace").value = data.lastStep > 300 ? 15 : 4;
  byId("controls").hidden = data.lastStep === 0;
  byId("failure").hidden = !data.failure;
  byId("failure-text").textContent = data.failure?.message ?? "";
  byId("stage").style.background = data.isGrid ? "white" : COLOURS.ground;
  for (const train of trains) {
    byId("train").add(new Option(data.hasPlan ? `${train.id}: ${outcome(train)}` : train.id, train.index));
  }
  showLegend();
  showChanges(seek);
  showSearch();
  listenToMap(byId("map"));
  listenToControls();
  new ResizeObserver(redraw).observe(byId("stage"));
  new ResizeObserver(makeDiagram).observe(byId("diagram"));

  view.fit(data.window);
  view.draw(state.time, null);
  pick(trains[data.focus] ?? null);
  if (data.failure?.step === data.step) showFailure();
  setTime(data.step);
}

start();
