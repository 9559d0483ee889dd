// The map: zooming and panning, and the trains on top of the scenery.

const HEAD = polyline([[-0.4, -0.28], [0.16, -0.28], [0.48, 0], [0.16, 0.28], [-0.4, 0.28], [-0.4, -0.28]]);
const CAR = polyline([[-0.36, -0.25], [0.36, -0.25], [0.36, 0.25], [-0.36, 0.25], [-0.36, -0.25]]);
const HEAD_WITHOUT_HEADING = circle(0, 0, 0.36);
const LEAST_TRAIN_PIXELS = 12;
const LEAST_LABEL_SCALE = 17;

class MapView {
  scale = 1; // pixels a cell
  x = 0; // the point in the middle of the canvas, in cells
  y = 0;
  sceneryKey = "";
  fitted = null; // what the view was last fitted to, until it is moved

  constructor(canvas, sceneryCanvas) {
    Object.assign(this, { canvas, sceneryCanvas });
  }

  // Fit the rectangle between two [row, column] corners, or else all the track.
  fit(corners) {
    const all = corners ?? cells.map((cell) => [rowOf(cell), columnOf(cell)]);
    const [[top, bottom], [left, right]] = [0, 1].map((axis) =>
      [Math.min, Math.max].map((best) => all.reduce((found, point) => best(found, point[axis]), all[0][axis])));
    const { clientWidth, clientHeight } = this.canvas;
    this.scale = Math.min(90, clientWidth / (right - left + 3), clientHeight / (bottom - top + 3));
    Object.assign(this, { x: (left + right) / 2, y: (top + bottom) / 2, fitted: { corners } });
  }

  refit() {
    if (this.fitted) this.fit(this.fitted.corners);
  }

  centreOn(x, y) {
    Object.assign(this, { x: clamp(x, 0, data.width - 1), y: clamp(y, 0, data.height - 1), fitted: null });
  }

  pointAt(left, top) {
    const { clientWidth, clientHeight } = this.canvas;
    return { x: this.x + (left - clientWidth / 2) / this.scale, y: this.y + (top - clientHeight / 2) / this.scale };
  }

  shows(x, y, margin = 1) {
    return Math.abs(x - this.x) < this.halfWidth + margin && Math.abs(y - this.y) < this.halfHeight + margin;
  }

  // Move, and zoom out if need be, until all these points are in view.
  include(points) {
    if (points.every(({ x, y }) => this.shows(x, y, -0.5))) return;
    const { scale } = this;
    this.fit(points.map(({ x, y }) => [y, x]));
    Object.assign(this, { scale: Math.min(scale, this.scale), fitted: null });
  }

  pan(left, top) {
    this.centreOn(this.x - left / this.scale, this.y - top / this.scale);
  }

  zoom(factor, fixed = { x: this.x, y: this.y }) {
    const scale = clamp(this.scale * factor, 0.25, 240);
    this.x = fixed.x + (this.x - fixed.x) * this.scale / scale;
    this.y = fixed.y + (this.y - fixed.y) * this.scale / scale;
    Object.assign(this, { scale, fitted: null });
  }

  trainNear(point, time) {
    let [nearest, least] = [null, Math.max(0.6, LEAST_TRAIN_PIXELS / this.scale)];
    for (const train of trains) {
      for (const { x, y } of carPoses(train, time)) {
        const distance = Math.hypot(x - point.x, y - point.y);
        if (distance < least) [nearest, least] = [train, distance];
      }
    }
    return nearest;
  }

  contextInCells(canvas) {
    const context = freshContext(canvas);
    context.scale(this.scale, this.scale);
    context.translate(this.halfWidth - this.x, this.halfHeight - this.y);
    return context;
  }

  draw(time, picked, marks, cursor = null) {
    this.halfWidth = this.canvas.clientWidth / 2 / this.scale;
    this.halfHeight = this.canvas.clientHeight / 2 / this.scale;
    const key = [this.scale, this.x, this.y, this.halfWidth, this.halfHeight, picked?.index].join();
    if (key !== this.sceneryKey) drawScenery(this.contextInCells(this.sceneryCanvas), this, picked);
    this.sceneryKey = key;

    const context = this.contextInCells(this.canvas);
    drawClosures(context, this, Math.floor(time));
    drawGhosts(context, picked, time, Math.max(1, LEAST_TRAIN_PIXELS / this.scale));
    for (const train of trains) if (train !== picked) this.drawTrain(context, train, time, false);
    if (picked) this.drawTrain(context, picked, time, true);
    this.drawMarks(context, marks, time);
    if (cursor !== null) stroke(context, squares([cursor], Math.max(0.5, 5 / this.scale)), COLOURS.text, 2 / this.scale);
    if (data.failure?.cell && data.failure.step === Math.floor(time)) {
      const [row, column] = data.failure.cell;
      const size = Math.max(1, LEAST_TRAIN_PIXELS / this.scale);
      stroke(context, circle(column, row, 0.72 * size), COLOURS.failure, 0.14 * size);
    }
  }

  drawMarks(context, { cells, train }, time) {
    const size = Math.max(1, LEAST_TRAIN_PIXELS / this.scale);
    const marks = squares(cells, 0.5 * size);
    const [head] = train ? carPoses(train, time) : [];
    if (head) circle(head.x, head.y, 0.8 * size, marks);
    stroke(context, marks, COLOURS.mark, Math.max(0.08, 3 / this.scale));
    if (head && this.scale < LEAST_LABEL_SCALE) this.drawFlag(context, train, head);
  }

  drawTrain(context, train, time, isPicked) {
    const poses = carPoses(train, time);
    const size = Math.max(1, LEAST_TRAIN_PIXELS / this.scale);
    if (isPicked && isInDepot(train, time) && isBroken(train, Math.floor(time))) {
      stroke(context, circle(columnOf(train.start), rowOf(train.start), 0.6 * size), COLOURS.broken, 0.25 * size);
    }
    if (!poses.some(({ x, y }) => this.shows(x, y))) return;
    const [head] = poses;
    if (isBroken(train, Math.floor(time))) {
      fill(context, circle(head.x, head.y, 0.6 * size), COLOURS.broken);
      stroke(context, circle(head.x, head.y, 0.6 * size), "black", 0.05 * size);
    }
    if (isPicked) stroke(context, circle(head.x, head.y, 0.72 * size), COLOURS.text, 0.06 * size, [size / 6, size / 9]);
    if (poses.length > 1) stroke(context, polyline(poses.map(({ x, y }) => [x, y])), train.colour, 0.18 * size);
    for (const { x, y, angle } of [...poses].reverse()) {
      const shape = x !== head.x || y !== head.y ? CAR : angle === null ? HEAD_WITHOUT_HEADING : HEAD;
      context.save();
      context.translate(x, y);
      context.rotate(angle ?? 0);
      context.scale(size, size);
      fill(context, shape, train.colour);
      if (size === 1) stroke(context, shape, "white", 0.03);
      context.restore();
    }
    if (this.scale >= LEAST_LABEL_SCALE) this.drawLabel(context, train, head);
    else if (isPicked) this.drawFlag(context, train, head);
  }

  // Where the head is too small for its id, the picked train has it beside it.
  drawFlag(context, train, { x, y }) {
    context.save();
    context.translate(x, y);
    context.scale(1 / this.scale, 1 / this.scale);
    Object.assign(context, { font: "bold 13px sans-serif", textAlign: "left", textBaseline: "middle" });
    const text = train.id.slice(0, 20);
    context.fillStyle = train.colour;
    context.fillRect(11, -24, context.measureText(text).width + 8, 17);
    context.fillStyle = train.ink;
    context.fillText(text, 15, -15);
    context.restore();
  }

  // The id is written on the head, where no other label can be.
  drawLabel(context, train, { x, y }) {
    context.save();
    context.translate(x, y);
    context.scale(1 / 40, 1 / 40);
    Object.assign(context, { font: "bold 15px sans-serif", textAlign: "center", textBaseline: "middle" });
    context.fillStyle = train.ink;
    context.fillText(train.id.slice(0, 4), 0, 1, 24);
    context.restore();
  }
}

// The poses of a train's head and cars.
function carPoses(train, time) {
  const reach = extent(train, time);
  if (!reach) return [];
  const count = Math.ceil(reach.head - reach.tail - 1e-9) + 1;
  return Array.from({ length: count }, (_, car) => pose(train, Math.max(reach.tail, reach.head - car)));
}
