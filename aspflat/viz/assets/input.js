// The pointer, touch and the keys, and the read-out that names what they point at.

// Where the read-out looks: a point on the canvas, the middle of the view, or nowhere.
const MIDDLE = "middle";
let spot = null;

function pointedCell() {
  if (!spot) return null;
  const { x, y } = spot === MIDDLE ? view : view.pointAt(...spot);
  const isOnMap = x > -0.5 && y > -0.5 && x < data.width - 0.5 && y < data.height - 0.5;
  return isOnMap ? Math.round(y) * data.width + Math.round(x) : null;
}

function thingsOn(cell) {
  const named = (what, some) => {
    const more = some.length > MOST_NAMED ? ` and ${some.length - MOST_NAMED} more` : "";
    return some.length && `${what} ${some.slice(0, MOST_NAMED).map((train) => train.id).join(", ")}${more}`;
  };
  const isOn = (train) => {
    const reach = extent(train, Math.floor(state.time));
    return reach && train.path.slice(reach.tail, reach.head + 1).includes(cell);
  };
  return [
    named("train", trains.filter(isOn)),
    named("start of", trains.filter((train) => train.start === cell)),
    named("stop of", trains.filter((train) => train.stops.some((stop) => stop.platforms.includes(cell)))),
    named("target of", trains.filter((train) => train.targets.includes(cell))),
    data.limits.includes(cell) && "speed limit",
  ].filter(Boolean).join(" · ");
}

function showReadout() {
  const cell = pointedCell();
  const texts = cell === null ? ["", ""] : [cellDescription(cell), thingsOn(cell)];
  [byId("pointer"), byId("pointed")].forEach((output, index) => {
    if (output.value !== texts[index]) output.value = texts[index];
  });
}

function pickNear(point) {
  const train = view.trainNear(point, state.time);
  if (train) pick(train);
}

// One pointer pans, and one that has hardly moved picks. In a pinch, the map stays under the finger that rests.
function listenToMap(canvas) {
  const pointers = new Map();
  let travelled = 0;
  const pointOf = (event) => view.pointAt(event.offsetX, event.offsetY);
  const follow = (event) => {
    if (spot === MIDDLE) redraw();
    spot = [event.offsetX, event.offsetY];
    showReadout();
  };
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.clientX, event.clientY]);
    travelled = 0;
    follow(event);
  };
  canvas.onpointermove = (event) => {
    follow(event);
    if (!pointers.has(event.pointerId)) return;
    const [before, now] = [pointers.get(event.pointerId), [event.clientX, event.clientY]];
    const other = [...pointers.values()].find((pointer) => pointer !== before);
    const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    const { left, top } = canvas.getBoundingClientRect();
    const resting = other && view.pointAt(other[0] - left, other[1] - top);
    if (other) view.zoom((distance(now, other) + 1) / (distance(before, other) + 1), resting);
    else view.pan(now[0] - before[0], now[1] - before[1]);
    travelled += distance(now, before);
    pointers.set(event.pointerId, now);
    redraw();
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onclick = (event) => travelled < 5 && pickNear(pointOf(event));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    view.zoom(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200) / 400), pointOf(event));
    redraw();
  }, { passive: false });
}

function nameLine(train) {
  state.diagram.named = train;
  byId("diagram-pointer").value = train ? `This line is train ${train.id}.` : "";
}

function nameNextLine(by) {
  const lines = [...state.diagram.segments.keys()];
  nameLine(lines.at((lines.indexOf(state.diagram.named ?? state.diagram.train) + by) % lines.length));
}

function listenToDiagram(canvas) {
  canvas.onpointerdown = canvas.onpointermove = (event) => nameLine(state.diagram.trainNear(event.offsetX, event.offsetY));
  canvas.onclick = (event) => {
    const train = state.diagram.trainNear(event.offsetX, event.offsetY);
    const step = Math.round(state.diagram.plot.valueAt(event.offsetX));
    if (train) return visit(train, step);
    goTo(step);
    showResult(byId("stage"));
  };
}

function moveByKey(heading, cells) {
  const [x, y] = VECTORS[heading];
  view.centreOn(Math.round(view.x) + x * cells, Math.round(view.y) + y * cells);
  spot = MIDDLE;
}

const ACTIONS = {
  "play": () => setPlaying(!state.playing),
  "back": () => goTo(Math.floor(state.time) - 1),
  "forward": () => goTo(Math.floor(state.time) + 1),
  "zoom-in": () => view.zoom(1.5),
  "zoom-out": () => view.zoom(1 / 1.5),
  "zoom-fit": () => view.fit(),
  "to-failure": () => showFailure(),
};
const KEYS = {
  " ": "play", "ArrowLeft": "back", "ArrowRight": "forward", "+": "zoom-in", "-": "zoom-out", "0": "zoom-fit",
};

function actionOf({ key, shiftKey, target }) {
  const arrow = ["ArrowUp", "ArrowRight", "ArrowDown", "ArrowLeft"].indexOf(key);
  const letter = ["w", "d", "s", "a"].indexOf(key.toLowerCase());
  const isOnMap = target === byId("map");
  const list = target.closest("ol, tbody");
  if (key === " " && target.matches("button, summary")) return null;
  if (list && !shiftKey && key in LIST_KEYS) return () => moveInList(list, target, key);
  if (target === byId("diagram") && !shiftKey) {
    if (arrow % 2 === 0) return () => nameNextLine(arrow - 1);
    if (key === "Enter") return () => seek(state.diagram.named ?? state.diagram.train);
  }
  if (arrow >= 0 && (shiftKey || (isOnMap && arrow % 2 === 0))) return () => moveByKey(arrow, 1);
  if (letter >= 0) return () => moveByKey(letter, Math.ceil(Math.min(view.halfWidth, view.halfHeight) / 2));
  if (key === "Enter" && isOnMap) return () => pickNear(view);
  if (key === "Escape") return () => pick(null);
  return ACTIONS[KEYS[key]];
}

function listenToControls() {
  const act = (action) => {
    action();
    redraw();
  };
  for (const [id, action] of Object.entries(ACTIONS)) byId(id).onclick = () => act(action);
  const isOurs = (event) =>
    actionOf(event) && !event.target.matches("select") && !event.ctrlKey && !event.metaKey && !event.altKey;
  document.onkeydown = (event) => {
    if (!isOurs(event)) return;
    event.preventDefault();
    act(actionOf(event));
  };
  document.onkeyup = (event) => {
    if (isOurs(event)) event.preventDefault();
  };
  document.addEventListener("focusin", ({ target }) => {
    const list = target.closest("ol, tbody");
    if (list) setTabStop(list, target);
  });
  byId("slider").oninput = (event) => goTo(Number(event.target.value));
  byId("train").onchange = (event) => find(trains[event.target.value] ?? null);
}
