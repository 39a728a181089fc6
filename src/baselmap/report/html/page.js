// Shows the parts that match the menus, draws their charts and saves them. Findings are in the payload.

const SAVED_WIDTH = 720;
const PLOT_HEIGHT = 170;
const LINE_HEIGHT = { least: 11, most: 38, shared: 130 };
const LEAST_WIDTH = 260;

const all = (query, within = document) => [...within.querySelectorAll(query)];
const menu = (name) => document.querySelector(`select[name=${name}]`);
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

const payload = await unpack(document.getElementById("payload").textContent);

const SOURCE = `Source: ${payload.synthetic ? "invented banks" : "banks' filings"}; calculations by baselmap.`;

function chosenView() {
  const periods = payload.views[menu("country")?.value] ?? Object.values(payload.views)[0];
  const years = menu("year");
  if (!years) return Object.values(periods)[0];
  for (const option of years.options) option.disabled = !periods[option.value];
  if (!periods[years.value]) years.value = [...years.options].find((it) => !it.disabled).value;
  return periods[years.value];
}

// The address holds the menus' values, as in #country=FR&year=2024, so that a view can be shared.
function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const select of all("select")) {
    const options = [...select.options];
    const option = options.find((it) => it.value === given.get(select.name));
    (option ?? options.find((it) => it.defaultSelected)).selected = true;
  }
}

function writeAddress() {
  history.replaceState(null, "", `#${new URLSearchParams(all("select").map((it) => [it.name, it.value]))}`);
}

const wrapped = (text, most) => text.match(new RegExp(`\\S.{0,${most}}(?=\\s|$)|\\S{1,${most}}`, "g")) ?? [];

function specification(holder, width) {
  const [kind, columns, cells, line] = JSON.parse(payload.charts[holder.dataset.chart]);
  const fields = Object.keys(columns);
  const rows = cells.map((row) => Object.fromEntries(fields.map((name, at) => [name, row[at]])));
  const datasets = { rows, line: line ? [{ at: line[0], name: line[1] }] : [] };
  const isFilled = ({ description: need }) => !need || datasets[need]?.length || columns[need];
  const spec = JSON.parse(JSON.stringify(payload.specifications[kind]), (key, value) => {
    if (key === "layer") return value.filter((layer) => isFilled(layer) && layer.layer?.length !== 0);
    return key === "title" && /^\{\w+\}$/.test(value) ? columns[value.slice(1, -1)] : value;
  });
  let height = PLOT_HEIGHT;
  if (columns.label) {
    const step = Math.min(LINE_HEIGHT.most, LINE_HEIGHT.least + LINE_HEIGHT.shared / rows.length);
    height = step * rows.length;
    spec.config.axisYDiscrete.labelLimit = 0.45 * width;
    if (step > 26) for (const row of rows) row.label = wrapped(row.label, Math.floor(width / 20)).join("\n");
  }
  if (new Set(rows.map((row) => row.series)).size < 2) spec.config.legend.disable = true;
  return { ...spec, datasets, width, height, autosize: { type: "fit-x", contains: "padding" } };
}

function asCsv(holder) {
  const [, columns, cells] = JSON.parse(payload.charts[holder.dataset.chart]);
  const formula = new RegExp(payload.formula);
  const cell = (value) =>
    typeof value === "string" ? `"${formula.test(value) ? "'" : ""}${value.replaceAll('"', '""')}"` : value;
  const lines = [Object.values(columns), ...cells];
  if (payload.synthetic) lines.forEach((line, at) => line.push(at ? true : "synthetic"));
  return "\ufeff" + lines.map((line) => line.map(cell).join(",") + "\r\n").join("");
}

async function asPicture(holder, format) {
  const [title, ...lines] = all("figcaption > *, p.note:not(.saving)", holder.parentNode).map((it) => it.textContent);
  const subtitle = [payload.synthetic || "", ...lines, SOURCE].flatMap((line) => wrapped(line, 115));
  const spec = { ...specification(holder, SAVED_WIDTH), padding: 16 };
  spec.title = { text: wrapped(title, 76), subtitle };
  const { view, finalize } = await vegaEmbed(element("div"), spec, { actions: false });
  const picture = await (format === "SVG"
    ? view.toSVG()
    : view.toCanvas(2).then((canvas) => new Promise((done) => canvas.toBlob(done))));
  finalize();
  return picture;
}

async function save(holder, format) {
  const content = format === "CSV" ? asCsv(holder) : await asPicture(holder, format);
  const words = holder.parentNode.querySelector("b").textContent.toLowerCase().match(/[\p{L}\d]+/gu);
  const name = [...(payload.synthetic ? ["synthetic"] : []), ...words.slice(0, 9)].join("-");
  const href = URL.createObjectURL(new Blob([content]));
  element("a", { href, download: `${name}.${format.toLowerCase()}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function addButtons(holder) {
  const line = element("p", { className: "note saving" });
  for (const format of ["SVG", "PNG", "CSV"]) {
    const ariaLabel = `Save as ${format}: ${holder.parentNode.querySelector("b").textContent}`;
    line.append(element("button", { textContent: format, ariaLabel, onclick: () => save(holder, format) }));
  }
  holder.parentNode.append(line);
}

const shown = new Map(); // each part's HTML
const drawings = new Map(); // each chart's width, and how to release it

async function show() {
  const view = chosenView();
  for (const part of all("[data-part]")) {
    const name = part.dataset.part;
    const html = view[name][menu(payload.menus[name])?.selectedIndex ?? 0] ?? "";
    if (shown.get(part) === html) continue;
    shown.set(part, html);
    part.innerHTML = html; // escaped when the page was written
    all("[data-chart]", part).forEach(addButtons);
  }
  for (const select of all("section select")) {
    const differs = ([part, name]) => name === select.name && new Set(view[part]).size > 1;
    select.parentNode.hidden = !Object.entries(payload.menus).some(differs);
  }
  for (const [holder, { width, finalize }] of drawings) {
    if (holder.clientWidth !== width && drawings.delete(holder)) finalize();
  }
  for (const holder of all("[data-chart]").filter((it) => !drawings.has(it))) {
    const width = holder.clientWidth;
    const { finalize } = await vegaEmbed(holder, specification(holder, Math.max(width, LEAST_WIDTH)), { renderer: "svg", actions: false });
    drawings.set(holder, { width, finalize });
    await new Promise((painted) => setTimeout(painted)); // the first screen need not wait for the rest
  }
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

for (const label of all("header .menu")) label.hidden = false;
addEventListener("change", () => {
  chosenView(); // it may change the year
  writeAddress();
  update();
});
addEventListener("hashchange", () => {
  readAddress();
  update();
});
for (const link of all("a[href^='#']")) {
  link.onclick = (event) => {
    event.preventDefault(); // the address keeps the menus' values
    document.querySelector(link.hash).scrollIntoView();
  };
}
let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(update, 150);
});
readAddress();
update();
