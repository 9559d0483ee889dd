// What does not move: ground, stations, track, and the route of the picked train. Lengths are in cells.

function squares(someCells, radius) {
  const path = new Path2D();
  for (const cell of someCells) path.rect(columnOf(cell) - radius, rowOf(cell) - radius, 2 * radius, 2 * radius);
  return path;
}

function discs(someCells, radius) {
  const path = new Path2D();
  for (const cell of someCells) circle(columnOf(cell), rowOf(cell), radius, path);
  return path;
}

function addRail(path, cell, from, to) {
  const [x, y] = [columnOf(cell), rowOf(cell)];
  const [[fromX, fromY], [toX, toY]] = [VECTORS[from], VECTORS[to]];
  path.moveTo(x + fromX / 2, y + fromY / 2);
  if (from === to) path.lineTo(x, y);
  else if (from === opposite(to)) path.lineTo(x + toX / 2, y + toY / 2);
  else path.arcTo(x, y, x + toX / 2, y + toY / 2, 0.5);
}

// The track on the cells that are in view, as paths.
function track(visible) {
  const [rails, bridges, buffers] = [new Path2D(), new Path2D(), new Path2D()];
  const crossings = new Set(data.crossings);
  for (const cell of visible) {
    const pieces = [0, 1, 2, 3].flatMap((from) => exits(cell, opposite(from)).map((to) => [from, to].sort()));
    for (const [from, to] of new Map(pieces.map((piece) => [String(piece), piece])).values()) {
      addRail(crossings.has(cell) && from === 0 && to === 2 ? bridges : rails, cell, from, to);
      if (from === to) {
        const [x, y] = VECTORS[from];
        polyline([-0.25, 0.25].map((side) => [columnOf(cell) + side * y, rowOf(cell) + side * x]), buffers);
      }
    }
  }
  return { rails, bridges, buffers };
}

function drawTrack(context, visible, scale) {
  const { rails, bridges, buffers } = track(visible);
  for (const path of [rails, bridges]) {
    if (path === bridges) stroke(context, path, COLOURS.ground, 0.65);
    if (scale < 18) {
      stroke(context, path, COLOURS.farRail, Math.max(0.16, 1 / scale));
    } else {
      stroke(context, path, COLOURS.sleeper, 0.42, [0.05, 0.15]);
      stroke(context, path, COLOURS.rail, 0.25);
      stroke(context, path, COLOURS.ground, 0.15);
    }
  }
  stroke(context, buffers, COLOURS.rail, 0.1);
}

function drawGrid(context, visible, scale) {
  const walls = new Path2D();
  walls.rect(-0.5, -0.5, data.width, data.height);
  fill(context, walls, COLOURS.obstacle);
  const floor = new Path2D();
  for (let first = 0, next = 1; first < visible.length; next++) {
    if (visible[next] === visible[next - 1] + 1 && columnOf(visible[next]) > 0) continue;
    floor.rect(columnOf(visible[first]) - 0.5, rowOf(visible[first]) - 0.5, next - first, 1);
    first = next;
  }
  fill(context, floor, COLOURS.ground);
  if (scale >= 12) stroke(context, squares(visible, 0.5), COLOURS.tile, 1 / scale);
}

const places = {
  starts: new Set(trains.map((train) => train.start)),
  targets: new Set(trains.flatMap((train) => train.targets)),
  platforms: new Set(trains.flatMap((train) => train.stops.flatMap((stop) => stop.platforms))),
};

function drawTargets(context, targets, colour, width) {
  const path = squares(targets, 0.43);
  fill(context, path, "white");
  stroke(context, path, colour, width);
}

function drawRoute(context, train, scale) {
  const points = [];
  for (let place = 0; place <= train.path.length - 1; place += 0.25) {
    const { x, y } = pose(train, place);
    points.push([x, y]);
  }
  const width = Math.max(0.2, 3 / scale);
  stroke(context, polyline(points), train.colour, width);
  stroke(context, squares(train.targets, Math.max(0.43, 6 / scale)), train.colour, width * 0.7);
  const waits = new Path2D();
  for (const { cell } of train.losses.filter(({ steps, cell }) => steps > 0 && train.path.includes(cell))) {
    const { x, y } = pose(train, train.path.indexOf(cell));
    circle(x, y, width * 1.3, waits);
  }
  fill(context, waits, "white");
  stroke(context, waits, COLOURS.text, width * 0.4);
}

// A station's name stands above the middle of its top row.
function drawStationNames(context, scale) {
  for (const name of new Set(stationAt.values())) {
    const own = data.stations.filter(([, its]) => its === name).map(([cell]) => cell);
    const row = rowOf(Math.min(...own));
    const columns = own.filter((cell) => rowOf(cell) === row).map(columnOf);
    context.save();
    context.translate((Math.min(...columns) + Math.max(...columns)) / 2, row - 0.5);
    context.scale(1 / scale, 1 / scale);
    Object.assign(context, { font: "12px sans-serif", textAlign: "center", textBaseline: "bottom", fillStyle: COLOURS.text });
    context.fillText(name, 0, -2);
    context.restore();
  }
}

function drawScenery(context, view, picked) {
  const visible = cells.filter((cell) => view.shows(columnOf(cell), rowOf(cell)));
  if (data.isGrid) drawGrid(context, visible, view.scale);
  const sectionEnds = drawSections(context, visible);
  fill(context, squares(data.limits, 0.5), COLOURS.limit);
  fill(context, squares(places.platforms, 0.5), COLOURS.stop);
  fill(context, squares(data.newTrack, 0.5), COLOURS.newTrack);
  drawTargets(context, places.targets, COLOURS.rail, Math.max(0.07, 1 / view.scale));
  fill(context, discs(places.starts, 0.37), COLOURS.start);
  if (!data.isGrid) drawTrack(context, visible, view.scale);
  stroke(context, sectionEnds, COLOURS.sectionEnd, Math.max(0.08, 1 / view.scale));
  drawStationNames(context, view.scale);
  drawChangedRoutes(context, picked, view.scale);
  if (picked) drawRoute(context, picked, view.scale);
}
