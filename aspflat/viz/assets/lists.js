// The lists over all trains: a table that can be sorted, missed and late stops, breakdowns, and restrictions.

// Each column is its name and its value for a train. A train that lacks the value counts as the greatest.
const COLUMNS = [
  ["train", (train) => train.index],
  ["departs", (train) => train.departure],
  ["arrives", (train) => train.arrival],
  ["due", (train) => train.due],
  ["late", (train) => train.lateness],
  ["lost", (train) => (train.arrival === null ? null : train.lost)],
];

// A list is one tab stop, and these keys move within it. Each gives the next place from this one and the last.
const LIST_KEYS = {
  ArrowUp: (place) => place - 1, ArrowDown: (place) => place + 1, Home: () => 0, End: (_, last) => last,
};

function setTabStop(list, stop = list.querySelector("button")) {
  for (const button of list.querySelectorAll("button")) button.tabIndex = button === stop ? 0 : -1;
}

function moveInList(list, from, key) {
  const buttons = [...list.querySelectorAll("button")];
  buttons[LIST_KEYS[key](buttons.indexOf(from), buttons.length - 1)]?.focus();
}

function markRow(list, row) {
  for (const one of list.children) one.ariaCurrent = one === row ? "true" : null;
}

function showTable(seek) {
  byId("trains-section").hidden = !data.hasPlan;
  byId("trains-title").textContent = `All ${counted(trains.length, "train")}`;
  const [head, body] = [byId("trains").tHead.rows[0], byId("trains").tBodies[0]];
  const rows = trains.map((train) => {
    const button = element("button", train.id);
    button.onclick = () => seek(train);
    const figures = COLUMNS.slice(1).map(([, value]) => element("td", String(value(train) ?? "–")));
    const row = element("tr", element("td", button), ...figures);
    row.dataset.train = train.index;
    return row;
  });
  const order = [...trains];
  const sortBy = (column, isDescending) => {
    const value = (train) => COLUMNS[column][1](train) ?? Number.MAX_SAFE_INTEGER;
    order.sort((one, other) => (isDescending ? -1 : 1) * (value(one) - value(other)));
    body.replaceChildren(...order.map((train) => rows[train.index]));
    setTabStop(body);
    for (const cell of head.cells) cell.removeAttribute("aria-sort");
    head.cells[column].setAttribute("aria-sort", isDescending ? "descending" : "ascending");
  };
  COLUMNS.forEach(([name], column) => {
    const button = element("button", name);
    head.append(element("th", button));
    button.onclick = () => sortBy(column, head.cells[column].getAttribute("aria-sort") !== "descending");
  });
  sortBy(COLUMNS.length - 1, true);
  sortBy(COLUMNS.length - 2, true);
}

function showList(id, title, items) {
  byId(`${id}-section`).hidden = !items.length;
  byId(`${id}-title`).textContent = `${title}: ${items.length}`;
  byId(id).append(...items);
  setTabStop(byId(id));
}

function showIncidents(visit) {
  const running = trains.filter((train) => train.departure !== null);
  showList("stops", "Stops that are skipped or late", running.flatMap((train) => train.stops.flatMap((stop, index) =>
    stop.served === null || isLate(stop)
      ? listItem(`Train ${train.id} ${stopText(train, index)}`, () => visit(train, stop.served, stop.platforms[0]))
      : [])));
  const outages = trains.flatMap((train) => train.outages.map(([first, last]) => ({ train, first, last })));
  showList("breakdowns", "Breakdowns", outages.sort((one, other) => one.first - other.first).map(({ train, first, last }) =>
    listItem(`Step ${first}: train ${train.id}, for ${counted(last - first + 1, "step")}${isInDepot(train, first) ? ", in its depot" : ""}`,
      () => visit(train, first, cellAt(train, first)))));
}

function showRestrictions(jump) {
  showList("restrictions", "Closures and sections", [
    ...data.closures.map(([cell, first, last]) =>
      listItem(`${cellName(cell)} is closed from step ${first} to ${last}`, () => jump([cell], first))),
    ...data.sections.map(({ name, capacity, cells }) =>
      listItem(`Section ${name}: ${counted(cells.length, "cell")}, for ${counted(capacity, "train")}`, () => jump(cells))),
  ]);
}
