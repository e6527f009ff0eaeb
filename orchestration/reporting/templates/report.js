// The report's charts, and the links from a name to its profile.
const profiles = new Map(data.profiles);

function openIssuer(id) {
  if (profiles.has(id)) return showProfile(id, profiles.get(id));
  const one = issuers.find((other) => other.id === id);
  byId("issuer").replaceChildren(
    element("h2", {}, one.name),
    element("p", {}, `One-year PD ${percent(one.pd)}. This page has room for the charts of ${profiles.size} issuers. For this one, run tailwatch explain with its id, `, element("code", {}, id), "."),
  );
}

function showHeat() {
  const { heat } = data, measure = byId("heat-measure").value, pds = heat[measure];
  const lowest = measure === "index_pd" ? -3 : -4, highest = measure === "index_pd" ? -0.5 : -1;
  const ticks = TICKS.map(Math.log10);
  const short = (name) => (isNarrow && name.length > 13 ? name.slice(0, 12) + "…" : name);
  plot(byId("heat-map"), [{
    type: "heatmap",
    x: heat.days,
    z: pds.map((row) => floored(row).map((pd) => (pd == null ? null : Math.log10(pd)))),
    text: pds.map((row, i) => row.map((pd) => `${asLabel(heat.sectors[i])}: ${percent(pd)}`)),
    hovertemplate: "%{x}<br>%{text}<extra></extra>",
    hoverongaps: false,
    zmin: lowest, zmax: highest, ygap: 2,
    colorscale: [[0, "#eef2f5"], [0.4, "#fdeeb3"], [0.68, "#f59e4f"], [0.92, RED], [1, "#6d0f0a"]],
    colorbar: { tickvals: ticks, ticktext: TICK_LABELS, thickness: 10, outlinewidth: 0 },
  }], {
    height: Math.max(26 * heat.sectors.length + 60, 150),
    xaxis: { ...dateAxis(heat.days), showgrid: false },
    yaxis: { autorange: "reversed", showgrid: false, tickvals: heat.sectors.map((_, i) => i), ticktext: heat.sectors.map((name) => asLabel(short(name))) },
  });
}

function showLevy() {
  const fit = data.levy[byId("levy-variable").selectedIndex];
  const seen = fit.data.filter(Boolean).map(Math.log10);
  plot(byId("levy"), [
    line(fit.x, fit.data.map((y) => y || null), `${fit.count.toLocaleString("en")} reports`, "#1b2733", { mode: "markers" }),
    line(fit.x, fit.stable, `Levy law, alpha ${fit.alpha.toFixed(2)}`, RED),
    line(fit.x, fit.normal, "Normal law", GREY, { line: { color: GREY, dash: "dash" } }),
  ], { height: 330, yaxis: { type: "log", dtick: 1, title: { text: "density" }, range: [Math.min(...seen) - 0.5, Math.max(...seen) + 0.3] } });
}

function showRoc() {
  const shown = [...SHOWN_AT_FIRST, "volatility", "leverage"];
  const share = (text) => ({ tickformat: ".0%", range: [-0.01, 1.02], title: { text } });
  plot(byId("roc"), data.validation.models.filter((model) => shown.includes(model.id)).map((model) =>
    line(model.false_alarm_rate, model.hit_rate, model.title, colourOf(model.id), {
      mode: "lines",
      line: { color: colourOf(model.id), width: model.id === "headline" ? 3.2 : 1.4, dash: model.id in data.models ? "solid" : "dot" },
    })),
  { height: 400, legend: { x: 1, xanchor: "right", y: 0.02 }, xaxis: share("survivors flagged"), yaxis: share("defaulters flagged") });
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-issuer]");
  if (link) openIssuer(link.dataset.issuer);
});
if (data.heat.sectors.length) (byId("heat-measure").onchange = showHeat)();
if (profiles.size) openIssuer(data.profiles[0][0]);
if (data.validation) showRoc();
if (data.levy.length) {
  byId("levy-variable").append(...data.levy.map((fit) => element("option", {}, fit.title)));
  (byId("levy-variable").onchange = showLevy)();
}
