// The data, unpacked, and where each train is when. A cell is row * width + column; headings count n, e, s, w.

const data = JSON.parse(document.getElementById("data").textContent);
const VECTORS = [[0, -1], [1, 0], [0, 1], [-1, 0]];
const COLOURS = {
  ground: "#f7f6f2", obstacle: "#7d848c", tile: "#deddd8", rail: "#5b6067", farRail: "#9a9ea3", sleeper: "#b9ae9f",
  start: "#c4c8ce", stop: "#cfe5f5", limit: "#f5ec8a", broken: "#f0e442", failure: "#d55e00", text: "#1d2125",
  newTrack: "#b7e4c7", cost: "#0072b2", bound: "#d55e00", section: "#e3d7f2", sectionEnd: "#7b52ab", closed: "#b3261e",
  closedOnce: "#e5a9a4", mark: "#c2185b",
};

const rowOf = (cell) => Math.floor(cell / data.width);
const columnOf = (cell) => cell % data.width;
const stationAt = new Map(data.stations);
const cellName = (cell) => `${stationAt.get(cell) ?? ""} (${rowOf(cell)},${columnOf(cell)})`.trimStart();
const opposite = (heading) => (heading + 2) % 4;
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function runningSums(differences) {
  let sum = 0;
  return differences.map((difference) => (sum += difference));
}

const cells = runningSums(data.cells);
const bitsAt = new Map(cells.map((cell, index) => [cell, data.bits[index] ?? 0]));

function exits(cell, heading) {
  return [0, 1, 2, 3].filter((way) => (bitsAt.get(cell) >> (15 - 4 * heading - way)) & 1);
}

function headingBetween(from, to) {
  return VECTORS.findIndex(([x, y]) => columnOf(from) + x === columnOf(to) && rowOf(from) + y === rowOf(to));
}

// A train holds path[i] from step since[i] up to step until[i].
// It enters with headings[i] and leaves with headings[i + 1].
function unpackTrain(packed, index) {
  const train = { ...packed, index };
  for (const key of ["path", "since", "until"]) train[key] = runningSums(packed[key]);
  if (!data.hasPlan && !train.path.length) {
    Object.assign(train, { path: [train.start], since: [0], until: [1], firstHeading: train.startHeading });
  }
  const { path } = train;
  const headings = path.map((cell, i) => (i ? headingBetween(path[i - 1], cell) : train.firstHeading));
  if (headings[0] < 0) headings[0] = headings[1] ?? -1;
  const last = headings.at(-1);
  const onward = exits(path.at(-1), last);
  train.headings = [...headings, onward.includes(last) ? last : onward[0] ?? last];
  return train;
}

const trains = data.trains.map(unpackTrain);

// The index of the first of the sorted values that is greater than the limit.
function firstAbove(values, limit) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] > limit) high = middle;
    else low = middle + 1;
  }
  return low;
}

// The indices into its path of a train's tail and head, or null off the map. Between steps they have fractions.
function extent(train, time) {
  const at = (step) => [firstAbove(train.until, step), firstAbove(train.since, step) - 1];
  const step = Math.floor(time);
  const [tail, head] = at(step);
  if (tail > head) return null;
  const [nextTail, nextHead] = at(step + 1);
  const part = nextTail > nextHead ? 0 : time - step;
  return { tail: tail + part * (nextTail - tail), head: head + part * (nextHead - head) };
}

// The point and direction at a place along the path. On rails a turn is a quarter circle round a corner of the cell.
function pose(train, place) {
  const index = Math.round(place);
  const along = place - index;
  const [x, y] = [columnOf(train.path[index]), rowOf(train.path[index])];
  const [entering, leaving] = [train.headings[index], train.headings[index + 1]];
  if (entering < 0) return { x, y, angle: null };
  const [[inX, inY], [outX, outY]] = [VECTORS[entering], VECTORS[leaving] ?? VECTORS[entering]];
  if (data.isGrid || entering % 2 === leaving % 2) {
    const [wayX, wayY] = along > 0 ? [outX, outY] : [inX, inY];
    return { x: x + along * wayX, y: y + along * wayY, angle: Math.atan2(wayY, wayX) };
  }
  const [sin, cos] = [Math.sin((along + 0.5) * Math.PI / 2), Math.cos((along + 0.5) * Math.PI / 2)];
  return {
    x: x + (inX * (sin - 1) + outX * (1 - cos)) / 2,
    y: y + (inY * (sin - 1) + outY * (1 - cos)) / 2,
    angle: Math.atan2(inY * cos + outY * sin, inX * cos + outX * sin),
  };
}

const isInDepot = (train, step) => !train.path.length || step < train.since[0];
const cellAt = (train, step) => (isInDepot(train, step) ? train.start : train.path[firstAbove(train.since, step) - 1]);
const isBroken = (train, step) => train.outages.some(([first, last]) => first <= step && step <= last);

// A canvas's context, cleared, sized for the screen, and counting in CSS pixels.
function freshContext(canvas) {
  const ratio = window.devicePixelRatio;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((length) => Math.round(length * ratio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return context;
}

function stroke(context, path, colour, width, dashes = []) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  context.setLineDash(dashes);
  context.stroke(path);
}

function fill(context, path, colour) {
  context.fillStyle = colour;
  context.fill(path);
}

function circle(x, y, radius, path = new Path2D()) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

function polyline(points, path = new Path2D()) {
  points.forEach(([x, y], index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
  return path;
}
