// The words around the map. Everything from the data goes in as text, never as markup.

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
  const { status, objective, verified } = data.summary;
  const parts = [`${arrived.length} of ${counted(trains.length, "train")} arrive`, `${late.length} late`];
  return [...parts, status && `${status} for ${objective}`, verified && "verified"].filter(Boolean).join(" · ");
}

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
    [trains.some((train) => train.waits.length), "○", COLOURS.text, "where the picked train waits"],
    [trains.some((train) => train.outages.length), "●", COLOURS.broken, "broken down"],
    [changes.some(({ takenUp }) => takenUp.length), "▬", COLOURS.text, "new route"],
    [changes.some(({ givenUp }) => givenUp.length), "┄", COLOURS.text, "earlier route"],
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
    runs && ["Waits", total(train.waits.map(([, , steps]) => steps))],
    train.outages.length && ["Broken down", total(train.outages.map(([first, last]) => last - first + 1))],
    train.stops.length && ["Stops", `${served.length} of ${train.stops.length} served`],
  ].filter(Boolean);
}

function events(train) {
  const stops = train.stops.map(({ served, due }, index) => {
    const late = due !== null && served > due ? `, ${counted(served - due, "step")} late` : "";
    return [served, `serves stop ${index + 1}${late}`];
  });
  return [
    ...train.waits.map(([cell, first, steps]) => [first, `waits ${counted(steps, "step")} on ${cellName(cell)}`]),
    ...train.outages.map(([first, last]) => [first, `breaks down for ${counted(last - first + 1, "step")}`]),
    ...stops.filter(([step]) => step !== null),
  ].sort(([one], [other]) => one - other);
}

function showTrain(train, goTo) {
  byId("train").value = train?.index ?? "";
  byId("hint").hidden = Boolean(train);
  const rows = (train ? details(train) : []).flatMap(([name, text]) => [element("dt", name), element("dd", text)]);
  byId("details").replaceChildren(...rows);
  byId("events").replaceChildren(...(train ? events(train) : []).map(([step, text]) => {
    const button = element("button", `Step ${step}: ${text}`);
    button.onclick = () => goTo(step);
    return element("li", button);
  }));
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
