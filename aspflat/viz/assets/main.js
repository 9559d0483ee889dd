// The state of the page, and how it changes.

const NO_MARKS = { cells: [], train: null };
const view = new MapView(byId("map"), byId("scenery"));
const state = { time: data.step, playing: false, picked: null, marks: NO_MARKS, diagram: null, frame: null, drawnAt: 0 };

function redraw() {
  state.frame ??= requestAnimationFrame(drawFrame);
}

function drawFrame(now) {
  state.frame = null;
  if (state.playing) {
    if (Math.floor(now / 1000) !== Math.floor(state.drawnAt / 1000)) remember();
    const seconds = clamp((now - state.drawnAt) / 1000, 0, 0.25);
    setTime(state.time + seconds * byId("pace").value);
    if (state.time === data.lastStep) {
      setPlaying(false);
      remember();
    }
  }
  state.drawnAt = now;
  view.draw(state.time, state.picked, state.marks, spot === MIDDLE ? pointedCell() : null);
  showReadout();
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
  const others = [...state.diagram?.segments.keys() ?? []].filter((other) => other !== train).map(({ id }) => id);
  const sharing = others.length ? `, and where they share its route, ${others.join(", ")}` : "";
  byId("diagram-note").textContent = `Train ${train?.id} (bold)${sharing}. ${due}Click to go to a step, or to pick a line.`;
  byId("diagram-pointer").value = "";
  redraw();
}

function pick(train) {
  Object.assign(state, { picked: train, marks: NO_MARKS });
  showTrain(train, visit);
  makeDiagram();
}

// Off the map, the train is looked for on the given cell.
function bringIntoView(train, cell = train.start) {
  const [head = { x: columnOf(cell), y: rowOf(cell) }] = carPoses(train, state.time);
  if (!view.shows(head.x, head.y, -0.5)) view.centreOn(head.x, head.y);
  redraw();
}

// A train that is chosen by name may be out of sight: go to where it sets out.
function find(train) {
  pick(train);
  if (!train) return;
  if (!extent(train, state.time) && train.departure !== null) goTo(train.departure);
  bringIntoView(train);
}

// The last of these parts wins, where the window cannot show them all.
function showResult(...parts) {
  for (const part of parts) part.scrollIntoView({ block: "nearest" });
  redraw();
}

function seek(train) {
  find(train);
  showResult(byId("details"), byId("stage"));
}

// Go to an event of a train, and mark its place and the other train. One without a step has only its cell.
function visit(train, step, cell = train.start, place, other) {
  const isNew = train !== state.picked;
  if (isNew) pick(train);
  state.marks = { cells: [place ?? (step === null ? cell : cellAt(train, step))], train: other };
  if (step === null) view.centreOn(columnOf(cell), rowOf(cell));
  else {
    goTo(step);
    bringIntoView(train, cell);
    const head = carPoses(train, step)[0] ?? { x: columnOf(cell), y: rowOf(cell) };
    const ahead = other ? carPoses(other, step).slice(0, 1) : [];
    view.include([head, ...ahead, ...state.marks.cells.map((one) => ({ x: columnOf(one), y: rowOf(one) }))]);
  }
  showResult(...(isNew ? [byId("details")] : []), byId("stage"));
}

function jump(cells, step = state.time) {
  goTo(step);
  state.marks = { cells, train: null };
  view.include(cells.map((cell) => ({ x: columnOf(cell), y: rowOf(cell) })));
  showResult(byId("stage"));
}

function showFailure() {
  const { train, step, cell } = data.failure;
  goTo(step);
  pick(trains[train]);
  if (cell && view.scale < 30) view.fit([-8, 8].map((offset) => cell.map((value) => value + offset)));
  else if (cell && !view.shows(cell[1], cell[0], -1)) view.centreOn(cell[1], cell[0]);
}

// The address keeps the step and the picked train, for reloading and for links.
function remember() {
  const kept = new URLSearchParams({ step: Math.floor(state.time), ...(state.picked && { train: state.picked.id }) });
  if (location.hash !== `#${kept}`) history.replaceState(null, "", `#${kept}`);
}

function recall() {
  const kept = new URLSearchParams(location.hash.slice(1));
  if (!/^\d+$/.test(kept.get("step"))) return;
  pick(trains.find((train) => train.id === kept.get("train")) ?? null);
  goTo(Number(kept.get("step")));
  if (state.picked) bringIntoView(state.picked);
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
  showTable(seek);
  showIncidents(visit);
  showRestrictions(jump);
  setTabStop(byId("changes"));
  showSearch();
  listenToMap(byId("map"));
  listenToDiagram(byId("diagram"));
  listenToControls();
  for (const kind of ["click", "keyup", "change"]) document.addEventListener(kind, remember);
  window.onhashchange = recall;
  new ResizeObserver(() => {
    view.refit();
    redraw();
  }).observe(byId("stage"));
  new ResizeObserver(makeDiagram).observe(byId("diagram"));

  view.fit(data.window);
  view.draw(state.time, null, NO_MARKS);
  pick(trains[data.focus] ?? null);
  if (data.failure?.step === data.step) showFailure();
  setTime(data.step);
  recall();
}

start();
