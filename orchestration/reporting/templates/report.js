// The report's charts of the sectors and of the evidence.
const LEVELS = ["normal", "watch", "warning", "crisis"];
const HEAT_RANGES = { expected_default_rate: [-2.5, -1], alert: [0, 3.2], index_pd: [-3, -0.5], median_pd: [-4, -1] };

function showOutcomes() {
  const one = data.outcomes[byId("outcome-sector").selectedIndex], edge = { mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  plot(byId("outcomes"), [
    line(one.days, one.default_rate_lower, "", BLUE, { ...edge, showlegend: false }),
    line(one.days, one.default_rate_upper, "95% range", BLUE, { ...edge, fill: "tonexty", fillcolor: "#dbe8f6" }),
    line(one.days, one.expected_default_rate, "Expected", BLUE),
    line(one.days, one.default_rate, "Realized", RED, { mode: "markers" }),
  ], { hovermode: "x unified", xaxis: dateAxis(one.days), yaxis: { tickformat: ".1~%", rangemode: "tozero" } });
}

function showHeat() {
  const { heat } = data, measure = byId("heat-measure").value, cells = heat[measure];
  const isLevel = measure === "alert", [lowest, highest] = HEAT_RANGES[measure];
  const shade = (row) => (isLevel ? row.map((level) => level && LEVELS.indexOf(level)) : floored(row).map((pd) => pd && Math.log10(pd)));
  const ticks = isLevel ? { tickvals: [0, 1, 2, 3], ticktext: LEVELS } : { tickvals: TICKS.map(Math.log10), ticktext: TICK_LABELS };
  const short = (name) => (isNarrow && name.length > 13 ? name.slice(0, 12) + "…" : name);
  plot(byId("heat-map"), [{
    type: "heatmap",
    x: heat.days,
    z: cells.map(shade),
    text: cells.map((row, i) => row.map((cell) => `${asLabel(heat.sectors[i])}: ${isLevel ? cell : percent(cell)}`)),
    hovertemplate: "%{x}<br>%{text}<extra></extra>",
    hoverongaps: false,
    zmin: lowest, zmax: highest, ygap: 2,
    colorscale: [[0, "#eef2f5"], [0.4, "#fdeeb3"], [0.68, "#f59e4f"], [0.92, RED], [1, "#6d0f0a"]],
    colorbar: { ...ticks, thickness: 10, outlinewidth: 0 },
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
    line(fit.x, fit.stable, `Levy distribution, alpha ${fit.alpha.toFixed(2)}`, RED),
    line(fit.x, fit.normal, "Normal distribution", GREY, { line: { color: GREY, dash: "dash" } }),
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

// Days that an earlier release stored have no expected rate.
if (data.heat.sectors.length && !data.heat.expected_default_rate.flat().some(Boolean)) byId("heat-measure").value = "index_pd";
if (data.outcomes.length) {
  byId("outcome-sector").append(...data.outcomes.map((one) => element("option", {}, one.sector)));
  (byId("outcome-sector").onchange = showOutcomes)();
}
if (data.heat.sectors.length) (byId("heat-measure").onchange = showHeat)();
if (data.validation) showRoc();
if (data.levy.length) {
  byId("levy-variable").append(...data.levy.map((fit) => element("option", {}, fit.title)));
  (byId("levy-variable").onchange = showLevy)();
}
