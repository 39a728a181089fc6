// Shows the passages and draws the figures that match the selectors. All wording is in the payload.

const PLOT_HEIGHT = 280;
const LINE_HEIGHT = { least: 13, most: 26 };
const LINES_HEIGHT = 440; // lines are squeezed, down to the least height, to fit in this
const MANY_LINES = 35; // from here on, the axis is at the top, where the reader starts

const form = document.getElementById("selectors");
const all = (query, within = document) => [...within.querySelectorAll(query)];
const chosen = (name) => form.elements[name].value;
const labelOf = (name, value) =>
  [...form.elements[name].options].find((option) => option.value === String(value)).text;

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

const payload = await unpack(document.getElementById("payload").textContent);

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function tableRow(cells, headings) {
  const isChosen = ["country", "year"].some((name) => cells[0] === labelOf(name, chosen(name)));
  const row = element("tr", "", isChosen ? "chosen" : "");
  row.append(...cells.map((cell, at) => element("td", cell, headings[at].className)));
  return row;
}

function showPassage(holder) {
  const { by, variants } = payload.passages[holder.dataset.passage];
  const key = by.map(chosen).join("|");
  const lines = Object.hasOwn(variants, key) ? variants[key] : [];
  const table = holder.closest("table");
  if (!table) return holder.replaceChildren(...lines.map((line) => element("li", line)));
  const headings = all("th", table);
  holder.replaceChildren(...lines.map((cells) => tableRow(cells, headings)));
  table.closest("figure").hidden = !lines.length;
  headings.forEach((_, at) => {
    const isEmpty = !lines.some((cells) => cells[at]);
    for (const row of table.rows) row.cells[at].hidden = isEmpty;
  });
}

function rowsOf({ dataset, by, per }) {
  const { columns, rows } = payload.datasets[dataset];
  const wanted = by.map((name) => [columns.indexOf(name), chosen(name)]);
  const found = rows
    .filter((row) => wanted.every(([at, value]) => String(row[at]) === value))
    .map((row) => Object.fromEntries(columns.map((name, at) => [name, row[at]])));
  if (!per) return found;
  return found.map((row) => ({
    ...row,
    label: labelOf(per, row[per]),
    chosen: String(row[per]) === chosen(per),
  }));
}

function specification({ chart, per }, rows, width) {
  const currency = JSON.stringify(payload.currency).slice(1, -1);
  const spec = JSON.parse(
    JSON.stringify(payload.charts[chart]).replaceAll("{currency}", () => currency),
  );
  const layers = spec.layer ?? [spec];
  const lines = new Set(rows.map((row) => row.label ?? row.lever)).size;
  const step = Math.max(LINE_HEIGHT.least, Math.min(LINE_HEIGHT.most, LINES_HEIGHT / lines));
  const hasLines = layers[0].encoding.y.field === "label";
  if (per === "year") {
    for (const { encoding } of layers) if (encoding.y) encoding.y.sort = "ascending";
  }
  if (lines >= MANY_LINES) spec.config.axisX = { orient: "top" };
  return {
    ...spec,
    datasets: { rows },
    width,
    height: hasLines ? step * lines : PLOT_HEIGHT,
    autosize: { type: "fit-x", contains: "padding" },
  };
}

const drawings = new Map();

async function draw(holder, rows) {
  const target = holder.querySelector(".chart");
  const figure = payload.figures[holder.dataset.figure];
  const spec = specification(figure, rows, target.clientWidth);
  const signature = JSON.stringify([rows, spec.width]);
  if (drawings.get(holder)?.signature === signature) return;
  drawings.get(holder)?.finalize();
  const { finalize } = await vegaEmbed(target, spec, { renderer: "svg", actions: false });
  drawings.set(holder, { signature, finalize });
}

async function show() {
  for (const span of all("[data-chosen]")) {
    span.textContent = labelOf(span.dataset.chosen, chosen(span.dataset.chosen));
  }
  all("[data-passage]").forEach(showPassage);
  const figures = all("[data-figure]").map((holder) => {
    const rows = rowsOf(payload.figures[holder.dataset.figure]);
    const isOnePoint = holder.dataset.figure === "nsfr_over_time" && rows.length === 1;
    holder.hidden = !rows.length || isOnePoint;
    return [holder, rows];
  });
  for (const [holder, rows] of figures) if (!holder.hidden) await draw(holder, rows);
}

// One update at a time, so that a slow drawing cannot overwrite a later selection.
let queue = Promise.resolve();
let waiting = 0;

function update() {
  document.body.ariaBusy = "true";
  waiting += 1;
  queue = queue
    .then(() => waiting === 1 && show())
    .catch(console.error)
    .then(() => (document.body.ariaBusy = String(--waiting > 0)));
}

form.hidden = false;
document.getElementById("needs-script").remove();
form.addEventListener("change", update);
addEventListener("resize", update);
update();
