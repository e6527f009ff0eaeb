// Follows the page's address. #issuer=ID opens a memo above the report, which keeps its place, and
// #sector=NAME lists a sector's members.
const memos = new Map(), reportTitle = document.title;
const visit = { cameFromReport: false, opener: null, showsSector: false };

async function unpackMemos() {
  for (const packed of data.memos) {
    const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
    const text = new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"));
    for (const memo of await new Response(text).json()) memos.set(memo.id, memo);
  }
}

// What stands in for a memo that the page had no room for, or for an unknown id.
function shortMemo(id) {
  const one = issuers.find((other) => other.id === id);
  const figures = one?.pd == null ? [] : [element("p", {}, `One-year PD ${percent(one.pd)}, implied rating ${one.rating}.`)];
  const reason = one ? `This page has room for the memos of ${memos.size.toLocaleString("en")} issuers.` : "This report has no issuer with this id.";
  return [
    element("h2", { tabIndex: -1 }, one?.name ?? id),
    ...figures,
    element("p", {}, `${reason} To look it up, run tailwatch explain with the id `, element("code", {}, id), "."),
  ];
}

function showPanel(id) {
  const panel = byId("panel"), section = byId("issuer"), isOpen = id != null, wasOpen = !panel.hidden;
  if (isOpen && !wasOpen) visit.opener = document.activeElement;
  section.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
  section.replaceChildren();
  panel.hidden = !isOpen;
  document.querySelector("main").inert = isOpen;
  document.body.classList.toggle("with-memo", isOpen);
  document.title = reportTitle;
  if (!isOpen) return wasOpen && visit.opener?.focus({ preventScroll: true });
  if (memos.has(id)) {
    // The memo's template has escaped all users' text.
    section.innerHTML = memos.get(id).html;
    drawMemo(memos.get(id));
  } else section.append(...shortMemo(id));
  document.title = `${section.querySelector("h2").textContent}: ${reportTitle}`;
  section.querySelector("h2").focus({ preventScroll: true });
  panel.scrollTop = 0;
}

function followAddress() {
  // An id may hold a plus sign, which must not be read as a space.
  const address = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B"));
  const wasOpen = !byId("panel").hidden;
  showPanel(address.get("issuer"));
  if (address.has("issuer")) return;
  if (address.has("sector")) {
    // On the way back from a memo, the list stays as the reader left it.
    if (!(wasOpen && visit.showsSector)) showSector(address.get("sector"));
  } else if (visit.showsSector) resetFilters();
  visit.showsSector = address.has("sector");
}

function closePanel() {
  if (visit.cameFromReport) history.back();
  else location.hash = "";
}

byId("back").onclick = closePanel;
addEventListener("keydown", (event) => event.key === "Escape" && !byId("panel").hidden && closePanel());
// A link to the address that is already shown raises no hashchange.
addEventListener("click", (event) => event.target.closest("a[href^='#sector=']")?.hash === location.hash && followAddress());
unpackMemos().finally(() => {
  addEventListener("hashchange", () => {
    visit.cameFromReport = byId("panel").hidden;
    followAddress();
  });
  followAddress();
  document.body.dataset.ready = "yes";
});
