// Sections and closures.

const MOST_NAMED = 4;
const sections = data.sections.map((section) => ({ ...section, cells: new Set(section.cells) }));

// Tints the sections. Returns a bar for each side where the track leaves one.
function drawSections(context, visible) {
  const [bars, shown] = [new Path2D(), new Set(visible)];
  for (const section of sections) {
    const inView = [...section.cells].filter((cell) => shown.has(cell));
    fill(context, squares(inView, 0.5), COLOURS.section);
    for (const cell of inView) {
      const ways = data.isGrid ? [0, 1, 2, 3] : [0, 1, 2, 3].flatMap((heading) => exits(cell, heading));
      for (const [x, y] of [...new Set(ways)].map((way) => VECTORS[way])) {
        const [row, column] = [rowOf(cell) + y, columnOf(cell) + x];
        const beside = row * data.width + column;
        if (column < 0 || column >= data.width || !bitsAt.has(beside) || section.cells.has(beside)) continue;
        polyline([-0.45, 0.45].map((side) => [column - x / 2 + side * y, row - y / 2 + side * x]), bars);
      }
    }
  }
  return bars;
}

// A closure is a cross, which is pale at the steps at which the cell is open.
function drawClosures(context, view, step) {
  const [now, otherwise, size] = [new Path2D(), new Path2D(), Math.max(0.35, 4 / view.scale)];
  for (const [cell, first, last] of data.closures.filter(([cell]) => view.shows(columnOf(cell), rowOf(cell)))) {
    const [x, y, path] = [columnOf(cell), rowOf(cell), first <= step && step <= last ? now : otherwise];
    for (const side of [-size, size]) polyline([[x - size, y + side], [x + size, y - side]], path);
  }
  stroke(context, otherwise, COLOURS.closedOnce, size / 4);
  stroke(context, now, COLOURS.closed, size / 2.5);
}

// The cell's name, with its sections and closures.
function cellDescription(cell) {
  const closures = data.closures.filter(([place]) => place === cell);
  const notes = [
    ...closures.map(([, first, last]) => `closed from step ${first} to ${last}`),
    ...sections.filter(({ cells }) => cells.has(cell)).map(({ name, capacity }) => `section ${name} for ${capacity}`),
  ];
  const more = notes.length > MOST_NAMED ? [`and ${notes.length - MOST_NAMED} more`] : [];
  return [cellName(cell), ...notes.slice(0, MOST_NAMED), ...more].join(" · ");
}
