// The time-distance diagram, and the cost and its lower bound over the search.

const MARGIN = { left: 52, right: 12, top: 8, bottom: 34 };

function ticks(low, high, leastGap) {
  const rough = Math.max((high - low) / 4, leastGap);
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const values = [];
  for (let n = Math.ceil(low / gap); n * gap <= high; n++) values.push(Number((n * gap).toPrecision(12)));
  return values;
}

// A plot area on a canvas. An axis is { low, high, name, leastGap }, and upwards it may have named marks.
class Plot {
  constructor(canvas, across, up) {
    Object.assign(this, { canvas, across, up });
    this.width = canvas.clientWidth - MARGIN.left - MARGIN.right;
    this.height = canvas.clientHeight - MARGIN.top - MARGIN.bottom;
  }

  point(x, y) {
    const share = (value, { low, high }) => (value - low) / (high - low);
    return [MARGIN.left + share(x, this.across) * this.width, MARGIN.top + (1 - share(y, this.up)) * this.height];
  }

  line(points, path) {
    return polyline(points.map(([x, y]) => this.point(x, y)), path);
  }

  valueAt(left) {
    return this.across.low + (left - MARGIN.left) / this.width * (this.across.high - this.across.low);
  }

  // Draws the axes, and then whatever `content` draws, within the plot area.
  draw(content) {
    const context = freshContext(this.canvas);
    const { across, up } = this;
    Object.assign(context, { font: "11px sans-serif", fillStyle: COLOURS.rail, textBaseline: "middle" });
    context.textAlign = "right";
    for (const [y, text] of up.marks?.length ? up.marks : ticks(up.low, up.high, up.leastGap).map((y) => [y, y])) {
      stroke(context, this.line([[across.low, y], [across.high, y]]), COLOURS.tile, 1);
      context.fillText(text, MARGIN.left - 5, this.point(0, y)[1], MARGIN.left - (up.name ? 20 : 6));
    }
    context.textAlign = "center";
    for (const x of ticks(across.low, across.high, across.leastGap)) {
      context.fillText(x, this.point(x, 0)[0], MARGIN.top + this.height + 11);
    }
    context.fillText(across.name, MARGIN.left + this.width / 2, MARGIN.top + this.height + 26);
    const axes = this.line([[across.low, up.high], [across.low, up.low], [across.high, up.low]]);
    stroke(context, axes, COLOURS.farRail, 1);
    context.save();
    context.rotate(-Math.PI / 2);
    context.fillText(up.name, -MARGIN.top - this.height / 2, 7);
    context.restore();

    context.save();
    context.beginPath();
    context.rect(MARGIN.left - 3, MARGIN.top - 3, this.width + 6, this.height + 6);
    context.clip();
    content(context);
    context.restore();
  }
}

// Every train's head, wherever it is on the route of the given train, as cells along that route against steps.
class Diagram {
  constructor(canvas, train) {
    const last = Math.max(train.arrival ?? data.lastStep, train.due ?? 0);
    const margin = Math.ceil((last - train.since[0]) / 20) + 1;
    const steps = { low: Math.max(0, Math.min(train.since[0], train.due ?? Infinity) - margin), high: last + margin, name: "step", leastGap: 1 };
    const distance = { low: 0, high: Math.max(1, train.path.length - 1), name: "cells along the route", leastGap: 1 };
    const names = train.path.map((cell) => stationAt.get(cell));
    distance.marks = names.flatMap((name, place) => (name && name !== names[place - 1] ? [[place, name]] : []));
    if (distance.marks.length) distance.name = "";
    this.train = train;
    this.plot = new Plot(canvas, steps, distance);
    this.segments = new Map(); // for each train that has a line, the points of its pieces on the canvas

    const placesOf = new Map();
    train.path.forEach((cell, place) => placesOf.set(cell, [...placesOf.get(cell) ?? [], place]));
    this.others = new Map(trains.map((other) => [other.colour, new Path2D()]));
    for (const other of trains) {
      const placesAt = (index) => placesOf.get(other.path[index]) ?? [];
      if (other !== train) this.trace(other, placesAt, this.others.get(other.colour));
    }
    this.own = this.trace(train, (index) => [index], new Path2D());
  }

  // A head stays on a cell until the step before it enters the next one.
  trace(train, placesAt, path) {
    const { low, high } = this.plot.across;
    const first = Math.max(0, firstAbove(train.since, low) - 1);
    for (let index = first; index < train.path.length && train.since[index] <= high; index++) {
      const next = train.since[index + 1];
      const left = clamp((next ?? train.until[index]) - 1, train.since[index], high);
      for (const place of placesAt(index)) {
        const points = [[train.since[index], place], [left, place]];
        const onward = placesAt(index + 1).find((other) => Math.abs(other - place) === 1);
        if (next !== undefined && onward !== undefined) points.push([next, onward]);
        this.plot.line(points, path);
        if (!this.segments.has(train)) this.segments.set(train, []);
        this.segments.get(train).push(points.map(([x, y]) => this.plot.point(clamp(x, low, high), y)));
      }
    }
    return path;
  }

  trainNear(left, top) {
    let [nearest, least] = [null, 12];
    for (const [train, pieces] of this.segments) {
      for (const [[from, y], [to], onward] of pieces) {
        const distances = [Math.hypot(left - clamp(left, from, to), top - y)];
        if (onward) distances.push(Math.hypot(left - (to + onward[0]) / 2, top - (y + onward[1]) / 2));
        if (Math.min(...distances) < least) [nearest, least] = [train, Math.min(...distances)];
      }
    }
    return nearest;
  }

  // Each line has its id at the first point along it where that covers no other.
  drawIds(context) {
    const taken = [];
    Object.assign(context, { font: "bold 10px sans-serif", textAlign: "left", textBaseline: "middle", lineWidth: 3 });
    context.strokeStyle = "white";
    context.setLineDash([]);
    for (const [train, pieces] of [...this.segments].reverse()) {
      const text = train.id;
      const width = context.measureText(text).width;
      const isFree = ([x, y]) =>
        taken.every(([u, v, other]) => Math.abs(y - v) > 10 || x > u + other + 2 || u > x + width + 2);
      const [right, bottom] = [MARGIN.left + this.plot.width - width, MARGIN.top + this.plot.height - 6];
      const within = ([x, y]) => [Math.min(x + 3, right), clamp(y, MARGIN.top + 4, bottom)];
      const place = pieces.map(([point]) => within(point)).find(isFree);
      if (!place) continue;
      taken.push([...place, width]);
      context.strokeText(text, ...place);
      context.fillStyle = train.colour;
      context.fillText(text, ...place);
    }
  }

  // The lines are drawn once; after that only the line that marks the time moves.
  draw(time) {
    const { plot } = this;
    const marker = plot.canvas.nextElementSibling;
    marker.hidden = time < plot.across.low || time > plot.across.high;
    marker.style.left = `${plot.point(time, 0)[0]}px`;
    if (!this.isDrawn) plot.draw((context) => this.drawLines(context));
    this.isDrawn = true;
  }

  drawLines(context) {
    const { plot, train } = this;
    const placeAt = (step) => Math.max(0, firstAbove(train.since, step) - 1);
    context.lineCap = "round";
    context.globalAlpha = trains.length > 20 ? 0.45 : 0.9;
    for (const [colour, path] of this.others) stroke(context, path, colour, 1.2);
    context.globalAlpha = 1;
    for (const [first, last] of train.outages) {
      const outage = plot.line([[first, placeAt(first)], [last, placeAt(first)]]);
      stroke(context, outage, "black", 11);
      stroke(context, outage, COLOURS.broken, 9);
    }
    stroke(context, this.own, "white", 5);
    stroke(context, this.own, train.colour, 3);
    if (train.due !== null) {
      stroke(context, plot.line([[train.due, 0], [train.due, plot.up.high]]), COLOURS.failure, 2, [4, 4]);
    }
    this.drawIds(context);
  }
}

// Costs are compared level by level, so a level means something only once those before it have their final values.
function valueAt(cost, level) {
  const [, final] = data.history.at(-1);
  const isSettled = (value, earlier) => earlier >= level || value === final?.[earlier];
  return cost?.every(isSettled) ? cost[level] : null;
}

function drawSearch(canvas, level) {
  const costs = data.history.map(([seconds, cost]) => [seconds, valueAt(cost, level)]);
  const bounds = data.history.map(([seconds, , bound]) => [seconds, valueAt(bound, level)]);
  const values = [...costs, ...bounds].map(([, value]) => value).filter((value) => value !== null);
  const [low, high] = [Math.min, Math.max].map((best) => values.reduce((a, b) => best(a, b), values[0] ?? 0));
  const room = Math.max(1, (high - low) / 10);
  const end = Math.max(0.01, data.history.at(-1)[0] * 1.05);
  const seconds = { low: 0, high: end, name: "seconds", leastGap: 0.001 };
  const plot = new Plot(canvas, seconds, { low: Math.max(0, low - room), high: high + room, name: "", leastGap: 1 });
  const stairs = (points) => {
    const path = new Path2D();
    points.forEach(([from, value], index) => {
      const [to, next] = points[index + 1] ?? [end, value];
      if (value !== null) plot.line([[from, value], [to, value], [to, next ?? value]], path);
    });
    return path;
  };
  plot.draw((context) => {
    stroke(context, stairs(costs), COLOURS.cost, 2.5);
    stroke(context, stairs(bounds), COLOURS.bound, 2, [5, 4]);
  });
  const [cost, bound] = [costs, bounds].map((points) => points.at(-1)[1]);
  const dashed = `Dashed: its lower bound, ${bound ?? "none at this level"}.`;
  const outcome = data.summary.cost?.[level];
  if (!data.isEpisode) return `Solid: the cost, ${outcome ?? cost ?? "none"} in the end. ${dashed}`;
  const played = outcome === undefined ? "" : ` The episode as it was played came to ${outcome}.`;
  return `Solid: the cost of the plan before the episode, ${cost ?? "none"}. ${dashed}${played}`;
}
