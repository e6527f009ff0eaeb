// The table of issuers. It draws one page of rows at a time, however many there are.
const PAGE = 25, MOST_PRINTED = 500;
const LETTERS = ["AAA", "AA", "A", "BBB", "BB", "B", "CCC"];
const NOTCHES = LETTERS.flatMap((letter) => [`${letter}+`, letter, `${letter}-`]);
const EVERY_SECTOR = "Market", NO_SECTOR = "No sector";
// These letters have no accent that normalization could remove.
const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i" };

// Returns the letters and digits in lower case, without their accents.
const folded = (text) => text.normalize("NFKD").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "").replace(/[ßæœøłđðþı]/g, (letter) => PLAIN_LETTERS[letter]);

const issuers = data.rows.map(([id, name, sector, rating, pd, change, state, exposure, spark, reason, isNew, exchange], place) => ({
  place, id, name: name || id, sector, rating, pd, change, state, exposure, spark, reason, isNew,
  isHeld: exposure != null,
  // The rows of sector_warnings that count this issuer as a member.
  groups: [sector || NO_SECTOR, ...(exchange ? [`${EVERY_SECTOR} ${exchange}`] : [])],
  words: [id, name, sector].map(folded).join(" "),
}));
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const COLUMNS = [
  { title: "Issuer", key: (one) => one.name.toLowerCase(), cell: issuerCell, rising: true },
  { title: "Sector", key: (one) => one.sector || null, cell: (one) => [one.sector.slice(0, 60)], rising: true },
  { title: "PD", key: (one) => one.pd, cell: (one) => [percent(one.pd)], style: "number" },
  { title: "Change, points", key: (one) => one.change, cell: changeCell, style: "number" },
  { title: "Trend", cell: (one) => (one.spark ? [sparkline(one.spark)] : []) },
  { title: "Implied rating", key: (one) => (one.rating ? NOTCHES.indexOf(one.rating) : null), cell: (one) => [one.rating] },
  ...(issuers.some((one) => one.isHeld) ? [{ title: "Exposure", key: (one) => one.exposure, cell: (one) => (one.isHeld ? [compact.format(one.exposure)] : []), style: "number" }] : []),
  { title: "Why it is listed", key: (one) => one.place, cell: (one) => [one.reason || one.state || ""], style: "long", rising: true },
];
const BY_URGENCY = { column: COLUMNS.at(-1), rising: true };
const HELD_FIRST = { column: { key: (one) => (one.isHeld ? 0 : issuers.length) + one.place }, rising: true };
const view = { ...BY_URGENCY, shown: PAGE };

function issuerCell(one) {
  const link = element("a", { href: `#issuer=${encodeURIComponent(one.id)}`, title: one.id }, one.name);
  const id = byId("search").value && one.name !== one.id ? [" ", element("small", {}, one.id.slice(0, 40))] : [];
  return [link, ...id, ...(one.isNew ? [element("span", { className: "new" }, "new")] : [])];
}

function changeCell({ change }) {
  if (change == null) return ["-"];
  if (Math.abs(change) < 5e-5) return ["0"];
  return [element("span", { className: change > 0 ? "worse" : "better" }, points(change))];
}

// Each character is one day's PD, at 12 codes to a factor of ten. The line spans at least that factor.
function sparkline(spark) {
  const levels = [...spark].map((letter, i) => [i, letter.charCodeAt(0)]).filter(([, code]) => code > 32);
  const [low, high] = [Math.min, Math.max].map((pick) => pick(...levels.map(([, code]) => code)));
  const y = (code) => 11 - (18 * (code - (low + high) / 2)) / Math.max(high - low, 12);
  const [svg, path] = ["svg", "polyline"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  path.setAttribute("points", levels.map(([i, code]) => `${(90 * i) / Math.max(spark.length - 1, 1)},${y(code)}`).join(" "));
  for (const [name, value] of Object.entries({ class: "spark", viewBox: "0 0 90 22", preserveAspectRatio: "none", "aria-hidden": "true" })) svg.setAttribute(name, value);
  svg.append(path);
  return svg;
}

function matching() {
  const typed = byId("search").value.trim(), [sector, rating] = ["sector", "rating"].map((id) => byId(id).value);
  const [held, isNew, everyone] = ["held", "new", "everyone"].map((id) => byId(id).checked);
  const words = typed.split(/\s+/).map(folded).filter((word, _, all) => word && (word !== "and" || all.length === 1));
  const hasWords = (one) => (words.length ? words.every((word) => one.words.includes(word)) : `${one.id} ${one.name}`.includes(typed));
  return issuers.filter((one) => (typed ? hasWords(one) : one.reason || everyone)
    && (!sector || one.groups.includes(sector))
    && (!rating || one.rating.replace(/[+-]/, "") === rating)
    && (!held || one.isHeld)
    && (!isNew || one.isNew));
}

function describeView(found, shown) {
  const typed = byId("search").value.trim(), filters = [byId("sector").value, byId("rating").value && `rated ${byId("rating").value}`, byId("held").checked && "held", byId("new").checked && "new"].filter(Boolean);
  const scope = typed ? ` for “${typed}”` : byId("everyone").checked ? "" : " on the watchlist";
  const narrowed = filters.length ? ` (${filters.join(", ")})` : "";
  if (!found) return `No match${scope}${narrowed}.`;
  return `Showing ${shown.toLocaleString("en")} of ${found.toLocaleString("en")}${scope}${narrowed}${view.column === HELD_FIRST.column && issuers.some((one) => one.isHeld) ? ", with your holdings first" : ""}.`;
}

function showTable(most = view.shown) {
  const exact = folded(byId("search").value), ownWords = (one) => one.words.split(" ", 2);
  // An id or a name that equals the search comes first, and then one that begins with it.
  const closeness = (one) => (exact ? ownWords(one).includes(exact) + ownWords(one).some((word) => word.startsWith(exact)) : 0);
  const found = matching()
    .map((one) => [view.column.key(one), one, closeness(one)])
    .sort(([a, , first], [b, , second]) => second - first || (a == null) - (b == null) || (a < b ? -1 : a > b ? 1 : 0) * (view.rising ? 1 : -1));
  byId("table").tBodies[0].replaceChildren(...found.slice(0, most).map(([, one]) =>
    element("tr", {}, ...COLUMNS.map((column) => element("td", { className: column.style || "" }, ...column.cell(one).filter(Boolean))))));
  for (const column of COLUMNS) column.header.ariaSort = column === view.column ? (view.rising ? "ascending" : "descending") : null;
  byId("count").textContent = describeView(found.length, Math.min(most, found.length));
  byId("more").hidden = most >= found.length;
}

function changeView(changes) {
  Object.assign(view, { shown: PAGE }, changes);
  showTable();
}

function resetFilters() {
  for (const id of ["search", "sector", "rating"]) byId(id).value = "";
  for (const id of ["held", "new", "everyone"]) byId(id).checked = byId(id).defaultChecked;
  changeView(BY_URGENCY);
}

function showSector(name) {
  resetFilters();
  if (name !== EVERY_SECTOR && !sectors.includes(name)) byId("sector").append(new Option(name.slice(0, 60), name));
  byId("sector").value = name === EVERY_SECTOR ? "" : name;
  byId("everyone").checked = true;
  changeView(HELD_FIRST);
  byId("watchlist").scrollIntoView();
  byId("sector").focus({ preventScroll: true });
}

COLUMNS.forEach((column, place) => {
  const sort = () => changeView({ column, rising: column === view.column ? !view.rising : Boolean(column.rising) });
  const title = column.key ? element("button", { type: "button", onclick: sort }, column.title) : column.title;
  column.header = element("th", { className: column.style === "number" ? "number" : "", scope: "col" }, title);
  byId("table").style.setProperty(`--label-${place + 1}`, `"${column.title}"`);
});
byId("table").tHead.append(element("tr", {}, ...COLUMNS.map((column) => column.header)));
const sectors = [...new Set(issuers.flatMap((one) => one.groups))].sort();
byId("sector").append(...sectors.map((name) => new Option(name.slice(0, 60), name)));
byId("rating").append(...LETTERS.map((letter) => new Option(letter, letter)));
byId("search").oninput = () => changeView({});
for (const id of ["sector", "rating", "held", "new", "everyone"]) byId(id).onchange = () => changeView({});
byId("more").onclick = () => {
  const next = view.shown;
  changeView({ shown: view.shown + 4 * PAGE });
  byId("table").tBodies[0].rows[next].querySelector("a").focus();
};
addEventListener("beforeprint", () => showTable(Math.max(view.shown, byId("everyone").checked ? 0 : MOST_PRINTED)));
addEventListener("afterprint", () => showTable());
showTable();
