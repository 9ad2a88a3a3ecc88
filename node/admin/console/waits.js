import { duration, svg } from "./elements.js";

const [boxWidth, boxHeight, columnWidth, rowHeight, shownLetters] = [290, 42, 370, 52, 40];

// place gives each connection a column, which is its distance from the holder at the head
// of its chain, and a row. Each waits for one other, so they form trees, or else a cycle.
function place(waits) {
  const places = new Map();
  let rows = 0;
  const visit = (connection, column) => {
    places.set(connection, { column, row: rows });
    const waiters = waits.filter((w) => w.holder === connection && !places.has(w.waiter));
    for (const wait of waiters) visit(wait.waiter, column + 1);
    if (waiters.length === 0) rows++;
  };
  const heads = waits.map((w) => w.holder).filter((holder) => !waits.some((w) => w.waiter === holder));
  for (const connection of [...heads, ...waits.map((w) => w.holder)]) {
    if (!places.has(connection)) visit(connection, 0);
  }
  return { places, rows };
}

// waitGraph draws one node's connections, with an arrow from each waiter to the one in its way.
export function waitGraph({ name, activity: { waits, parties } }) {
  const { places, rows } = place(waits);
  const corner = (connection) => [1 + places.get(connection).column * columnWidth, 1 + places.get(connection).row * rowHeight];
  const columns = 1 + Math.max(...[...places.values()].map((p) => p.column));
  const drawing = svg("svg", {
    width: (columns - 1) * columnWidth + boxWidth + 2, height: rows * rowHeight, role: "img", "aria-label": `Lock waits on ${name}`,
  });

  for (const { waiter, holder, lock } of waits) {
    const [[fromX, fromY], [toX, toY]] = [corner(waiter), corner(holder)];
    const [start, end, tip] = [fromY + boxHeight / 2, toY + boxHeight / 2, toX + boxWidth];
    drawing.append(
      svg("path", { class: "edge", d: `M${fromX} ${start}H${tip + 18}V${end}H${tip}` }),
      svg("path", { class: "arrow", d: `M${tip} ${end}l9 -4v8z` }),
      svg("text", { class: "quiet", x: fromX - 6, y: start - 4, "text-anchor": "end" }, lock),
    );
  }
  for (const connection of places.keys()) {
    const [x, y] = corner(connection);
    const { statement = "", running = 0 } = parties.find((p) => p.connection === connection) ?? {};
    const waiting = waits.some((w) => w.waiter === connection);
    const state = waiting ? `waiting, ${duration(running)}` : "holds the lock";
    const letters = [...statement];
    drawing.append(svg("g", {},
      svg("title", {}, statement),
      svg("rect", { class: waiting ? "party" : "party holder", x, y, width: boxWidth, height: boxHeight, rx: 6 }),
      svg("text", { x: x + 9, y: y + 17 }, `${name}, connection ${connection}: ${state}`),
      svg("text", { class: "statement", x: x + 9, y: y + 33 },
        letters.slice(0, shownLetters).join("") + (letters.length > shownLetters ? "…" : "") || (waiting ? "" : "(idle)")),
    ));
  }
  return drawing;
}
