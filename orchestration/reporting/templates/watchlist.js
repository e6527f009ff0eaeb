// The table of issuers. It draws a page of rows at a time, however many there are.
const PAGE = 25;
const GRADES = ["AAA", "AA", "A", "BBB", "BB", "B", "CCC"];
const issuers = data.rows.map(([id, name, sector, rating, pd, change, spark, reason, isNew], place) => ({
  place, id, name: name || id, sector, rating, pd, change, spark, reason, isNew,
  words: `${id} ${name} ${sector}`.toLowerCase(),
}));
const COLUMNS = [
  { title: "Issuer", key: (one) => one.name.toLowerCase(), cell: issuerCell, rising: true },
  { title: "Sector", key: (one) => one.sector || null, cell: (one) => [one.sector], style: "wide", rising: true },
  { title: "PD", key: (one) => one.pd, cell: (one) => [percent(one.pd)], style: "number" },
  { title: "Change, points", short: "Change", key: (one) => one.change, cell: changeCell, style: "number" },
  { title: "Trend", cell: (one) => (one.spark ? [sparkline(one.spark)] : []) },
  { title: "Implied rating", key: (one) => (one.rating ? GRADES.indexOf(one.rating) : null), cell: (one) => [one.rating], style: "wide" },
  { title: "Why it is listed", key: (one) => one.place, cell: (one) => [one.reason || ""], style: "wide", rising: true },
];
const view = { column: COLUMNS.at(-1), rising: true, shown: PAGE };

function issuerCell(one) {
  const link = element("a", { href: "#issuer", title: one.id }, one.name);
  link.dataset.issuer = one.id;
  return one.isNew ? [link, element("span", { className: "new" }, "new")] : [link];
}

function changeCell({ change }) {
  if (change == null) return ["-"];
  return [element("span", { className: Math.abs(change) < 5e-5 ? "" : change > 0 ? "worse" : "better" }, points(change))];
}

// A character for each day: 12 codes to a factor of ten, or a space. The scale spans at least that.
function sparkline(spark) {
  const levels = [...spark].map((letter, i) => [i, letter.charCodeAt(0)]).filter(([, code]) => code > 32);
  const [low, high] = [Math.min, Math.max].map((pick) => pick(...levels.map(([, code]) => code)));
  const y = (code) => 11 - (18 * (code - (low + high) / 2)) / Math.max(high - low, 12);
  const [svg, path] = ["svg", "polyline"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  path.setAttribute("points", levels.map(([i, code]) => `${(90 * i) / Math.max(spark.length - 1, 1)},${y(code)}`).join(" "));
  for (const [name, value] of Object.entries({ class: "spark", viewBox: "0 0 90 22", preserveAspectRatio: "none" })) svg.setAttribute(name, value);
  svg.append(path);
  return svg;
}

function showTable() {
  const wanted = byId("search").value.trim().toLowerCase();
  const found = issuers
    .filter((one) => (wanted ? one.words.includes(wanted) : one.reason || byId("everyone").checked))
    .map((one) => [view.column.key(one), one])
    .sort(([a], [b]) => (a == null) - (b == null) || (a < b ? -1 : a > b ? 1 : 0) * (view.rising ? 1 : -1));
  byId("table").tBodies[0].replaceChildren(...found.slice(0, view.shown).map(([, one]) =>
    element("tr", {}, ...COLUMNS.map((column) => element("td", { className: column.style || "" }, ...column.cell(one))))));
  for (const column of COLUMNS) column.header.ariaSort = column === view.column ? (view.rising ? "ascending" : "descending") : null;
  byId("count").textContent = `${Math.min(view.shown, found.length)} of ${found.length.toLocaleString("en")}`;
  byId("more").hidden = view.shown >= found.length;
}

function changeView(changes) {
  Object.assign(view, { shown: PAGE }, changes);
  showTable();
}

for (const column of COLUMNS) {
  const title = (isNarrow && column.short) || column.title;
  const sort = () => changeView({ column, rising: column === view.column ? !view.rising : Boolean(column.rising) });
  column.header = element("th", { className: column.style || "" }, column.key ? element("button", { type: "button", onclick: sort }, title) : title);
}
byId("table").tHead.append(element("tr", {}, ...COLUMNS.map((column) => column.header)));
byId("search").oninput = byId("everyone").onchange = () => changeView({});
byId("more").onclick = () => changeView({ shown: view.shown + 4 * PAGE });
showTable();
