// The words around the map. Everything from the data goes in as text, never as markup.

const MOST_CAUSES = 5;
const byId = (id) => document.getElementById(id);

function element(tag, ...content) {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

function summaryText() {
  if (!data.hasPlan) return `${counted(trains.length, "train")}, no plan`;
  const arrived = trains.filter((train) => train.arrival !== null);
  const late = arrived.filter((train) => train.lateness > 0);
  const stops = trains.flatMap((train) => train.stops);
  const served = stops.filter((stop) => stop.served !== null);
  const { status, objective, verified } = data.summary;
  return [
    `${arrived.length} of ${counted(trains.length, "train")} arrive`,
    `${late.length} late${stops.length ? " at their targets" : ""}`,
    stops.length && `${served.length} of ${counted(stops.length, "stop")} served, ${served.filter(isLate).length} late`,
    status && `${status} for ${objective}`,
    verified && "verified",
  ].filter(Boolean).join(" · ");
}

const isLate = ({ served, due }) => served !== null && due !== null && served > due;

function showLegend() {
  const entries = [
    [true, "►", trains[0]?.colour, "train"],
    [true, "●", COLOURS.start, "start"],
    [true, "□", COLOURS.rail, "target"],
    [places.platforms.size, "■", COLOURS.stop, "stop"],
    [data.isGrid, "■", COLOURS.obstacle, "obstacle"],
    [data.limits.length, "■", COLOURS.limit, "speed limit"],
    [sections.length, "■", COLOURS.section, "section"],
    [data.closures.length, "×", COLOURS.closed, "closed; pale while it is open"],
    [trains.some((train) => train.losses.length), "○", COLOURS.text, "where the picked train loses steps"],
    [trains.some((train) => train.losses.some(({ place }) => place !== null)), "□", COLOURS.mark, "what was in its way"],
    [trains.some((train) => train.outages.length), "●", COLOURS.broken, "broken down"],
    [changes.some(({ takenUp }) => takenUp.length), "▬", COLOURS.text, "new route"],
    [changes.some(({ givenUp }) => givenUp.length), "┄", COLOURS.text, "earlier route"],
    [data.newTrack.length, "■", COLOURS.newTrack, "new track"],
    [changes.length, "◯", COLOURS.text, "where it was before"],
    [data.failure?.cell, "○", COLOURS.failure, "where the check failed"],
  ];
  for (const [, symbol, colour, text] of entries.filter(([isUsed]) => isUsed)) {
    const sample = element("span", symbol);
    sample.style.color = colour;
    byId("legend").append(element("li", sample, text));
  }
}

function outcome(train) {
  if (train.departure === null) return "does not run";
  if (train.arrival === null) return "does not arrive";
  if (train.due === null) return `arrives at step ${train.arrival}`;
  return train.lateness ? `${counted(train.lateness, "step")} late` : "on time";
}

function details(train) {
  const total = (lengths) => counted(lengths.reduce((sum, steps) => sum + steps, 0), "step");
  const beside = (step, word, other) => `step ${step}${other === null ? "" : ` (${word} ${other})`}`;
  const served = train.stops.filter((stop) => stop.served !== null);
  const runs = train.departure !== null;
  return [
    ["Route", `${cellName(train.start)} to ${train.targets.map(cellName).join(" or ")}`],
    ["Train", `${counted(train.length, "cell")} long, speed ${train.speed}`],
    ["Departs", runs ? beside(train.departure, "earliest", train.earliest) : `step ${train.earliest} at the earliest`],
    train.arrival !== null && ["Arrives", beside(train.arrival, "due", train.due)],
    train.arrival === null && train.due !== null && ["Due", `step ${train.due}`],
    data.hasPlan && (train.due !== null || train.arrival === null) && ["Outcome", outcome(train)],
    train.leftOut && ["Reason", train.leftOut],
    train.fastest !== null && ["Alone", `it would arrive at step ${train.fastest}`],
    runs && ["Loses", counted(train.lost, "step")],
    train.outages.length && ["Broken down", total(train.outages.map(([first, last]) => last - first + 1))],
    train.stops.length && ["Stops", `${served.length} of ${train.stops.length} served`],
  ].filter(Boolean);
}

function stopText(train, index) {
  const { platforms, served, due, cell, reason } = train.stops[index];
  const place = `stop ${index + 1} on ${(cell === null ? [...new Set(platforms)] : [cell]).map(cellName).join(" or ")}`;
  const when = due === null ? "" : `, due at step ${due}`;
  if (served === null) return `does not serve ${place}${when}${reason ? `: ${reason}` : ""}`;
  return `serves ${place}${when}${isLate(train.stops[index]) ? `, ${counted(served - due, "step")} late` : ""}`;
}

function breakdownEvent(train, [first, last]) {
  const cell = cellAt(train, first);
  const place = isInDepot(train, first) ? "in its depot" : `on ${cellName(cell)}`;
  return { step: first, cell, text: `is broken down for ${counted(last - first + 1, "step")} ${place}` };
}

// An event has a text and a cell, and perhaps a step, another train and the place where that was in the way.
// A breakdown is told as it happened, whatever part of it is a loss.
function events(train) {
  const told = (losses) => losses.filter((loss) => loss.kind !== "breakdown");
  return [
    ...train.outages.map((outage) => breakdownEvent(train, outage)),
    ...told(train.losses),
    ...told(train.alsoAlone).map((loss) => ({ ...loss, text: `${loss.text}; alone it would spend these steps too` })),
    ...train.stops.map((stop, index) =>
      ({ step: stop.served, text: stopText(train, index), cell: stop.cell ?? stop.platforms[0] })),
  ].sort((one, other) => (one.step ?? data.lastStep + 1) - (other.step ?? data.lastStep + 1));
}

// The lost steps of the greatest causes, and of all others together.
function totals(train) {
  const rest = train.totals.slice(MOST_CAUSES);
  const others = [`for ${rest.length} other causes`, rest.reduce((sum, [, steps]) => sum + steps, 0)];
  const shown = rest.length > 1 ? [...train.totals.slice(0, MOST_CAUSES), others] : train.totals;
  return shown.map(([cause, steps]) => [counted(steps, "step"), cause]);
}

function listItem(text, action) {
  const item = element("li", element("button", text));
  item.firstChild.onclick = () => {
    markRow(item.parentElement, item);
    action();
  };
  return item;
}

function showPairs(id, pairs) {
  byId(id).replaceChildren(...pairs.flatMap(([name, text]) => [element("dt", name), element("dd", text)]));
}

function showTrain(train, visit) {
  byId("train").value = train?.index ?? "";
  byId("hint").hidden = Boolean(train);
  showPairs("details", train ? details(train) : []);
  showPairs("totals", train ? totals(train) : []);
  const items = (train ? events(train) : []).map(({ step, text, cell, other, place }) =>
    listItem(step === null ? `It ${text}` : `Step ${step}: ${text}`, () => visit(train, step, cell, place, trains[other])));
  byId("events").replaceChildren(...items);
  setTabStop(byId("events"));
  const table = byId("trains").tBodies[0];
  markRow(table, table.querySelector(`[data-train="${train?.index}"]`));
  const scrolls = byId("events").scrollHeight > byId("events").clientHeight;
  byId("events-note").textContent = items.length ? counted(items.length, "event") + (scrolls ? "; scroll for more" : "") : "";
}

function showSearch() {
  byId("search-section").hidden = !data.history.length;
  if (!data.history.length) return;
  const [, cost, bound] = data.history.at(-1);
  const firstGap = data.levels.findIndex((_, level) => cost?.[level] !== bound?.[level]);
  const choice = byId("level");
  choice.append(...data.levels.map((name) => new Option(name)));
  choice.selectedIndex = firstGap < 0 ? data.levels.length - 1 : firstGap;
  const draw = () => (byId("search-note").textContent = drawSearch(byId("search"), choice.selectedIndex));
  choice.onchange = draw;
  new ResizeObserver(draw).observe(byId("search"));
}
