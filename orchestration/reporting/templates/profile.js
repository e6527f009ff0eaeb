// One issuer: its figures in words, and its charts.
const DISTANCE = "Distance to default is the cushion of assets over debts, counted in a year's usual swings. Below 2 it is thin.";
const SHOWN_AT_FIRST = ["headline", "qgaussian", "killing", "zpp"];

function showProfile(id, profile) {
  const section = byId("issuer");
  section.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
  const reason = (model) => data.reasons[profile.models[model].status];
  const grid = element("div", { className: "grid" });
  const verdict = profile.base_odds
    ? [element("b", {}, `One-year PD ${percent(profile.pd)}, like a ${profile.rating} rating. `),
      `Each input multiplies base odds of ${profile.base_odds}:`]
    : [element("b", {}, "No PD today. "), reason("headline")];
  section.replaceChildren(
    element("h2", {}, profile.name),
    element("p", { className: "muted" },
      [id, profile.sector, profile.reason && `on the watchlist: ${profile.reason}`].filter(Boolean).join(" · ")),
    element("p", {}, ...verdict),
    element("ul", {}, ...profile.parts.map(([input, factor]) => element("li", {},
      element("span", { className: factor > 1 ? "worse" : "better" }, `× ${factor.toFixed(2)}`), ` ${input}`))),
    ...whatMoved(profile),
    element("p", { className: "muted" }, profile.parts.some(([input]) => input.includes("distance")) ? DISTANCE : ""),
    ...profile.findings.map((finding) => element("p", { className: "muted" }, `Data note, ${finding}`)),
    grid,
  );
  const models = Object.entries(profile.models);
  const curves = (x, field) => models.filter(([, model]) => model[field].length).map(([name, model]) =>
    line(x, floored(model[field]), data.models[name], colourOf(name), {
      text: model[field].map(percent),
      hovertemplate: "%{text}",
      visible: SHOWN_AT_FIRST.includes(name) || "legendonly",
      line: { color: colourOf(name), width: name === "headline" ? 3.2 : 1.4 },
    }));
  const everyPd = (field) => models.flatMap(([, model]) => model[field]);
  const dates = dateAxis(data.days);
  figure(grid, {
    title: "One-year PD by model",
    note: "Act on the headline. The others are raw model outputs; click a name to show or hide it.",
    lacking: reason("headline"),
    traces: curves(data.days, "history"),
    layout: { height: isNarrow ? 480 : 340, hovermode: "x unified", showlegend: true, xaxis: dates, yaxis: pdAxis(everyPd("history")) },
    full: true,
  });
  figure(grid, {
    title: "Share price and leverage",
    note: "Leverage is debt's share of the firm's value: near 100%, little equity is left.",
    lacking: "There are no prices.",
    traces: [
      line(data.price_days, profile.close, "Close", BLUE, { connectgaps: true }),
      line(data.days, profile.leverage, "Leverage (right)", RED, { yaxis: "y2" }),
    ],
    layout: {
      hovermode: "x unified",
      showlegend: true,
      xaxis: dateAxis(data.price_days),
      yaxis: { rangemode: "tozero" },
      yaxis2: { overlaying: "y", side: "right", range: [0, 1.02], tickmode: "linear", dtick: 0.25, tickformat: ".0%", hoverformat: ".1%", showgrid: false, automargin: true, fixedrange: true },
    },
  });
  figure(grid, {
    title: "PD by horizon",
    note: "The chance of default within so many years.",
    lacking: reason("headline"),
    traces: curves(data.years, "term").filter((curve) => curve.visible === true),
    layout: { hovermode: "x unified", showlegend: true, xaxis: { tickvals: data.years.slice(1), title: { text: "years" } }, yaxis: pdAxis(SHOWN_AT_FIRST.flatMap((name) => profile.models[name].term)) },
  });
  figure(grid, {
    title: "How fat the tails are (q)",
    note: "At 1, daily moves are bell-shaped. Above the dashed 1.5, extreme days are common.",
    lacking: reason("qgaussian"),
    traces: [line(data.days, profile.q, "q", BLUE)],
    layout: {
      xaxis: dates,
      yaxis: { range: [0.98, Math.max(1.7, ...profile.q) + 0.05] },
      shapes: [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: 1.5, y1: 1.5, line: { dash: "dash", color: GREY, width: 1 } }],
    },
  });
  showModels(grid, profile);
}

function whatMoved(profile) {
  if (!profile.changes.length) return [];
  return [
    element("p", {}, `On ${data.since} it was ${percent(profile.previous_pd)}. What moved it, in points of PD:`),
    element("ul", {}, ...profile.changes.map(([cause, change]) => element("li", {},
      element("span", { className: change > 0 ? "worse" : "better" }, points(change)), ` ${cause}`))),
  ];
}

// Today's PDs side by side, with the ZPP's band.
function showModels(grid, profile) {
  const all = Object.entries(profile.models), [lower, upper] = floored(profile.band || []);
  const scored = all.filter(([, model]) => model.term.length).reverse();
  const pds = scored.map(([, model]) => model.term[data.years.indexOf(1)]);
  const band = profile.band
    ? `The bar is the Zero-Price Probability's 95% band, ${profile.band.map(percent).join(" to ")}.`
    : profile.models.zpp.term.length ? "The Zero-Price Probability's band comes with tailwatch explain." : "";
  figure(grid, {
    title: "Today's one-year PDs",
    note: band,
    lacking: "No model has a PD.",
    traces: [
      ...(profile.band ? [{ x: [lower, upper], y: [data.models.zpp, data.models.zpp], mode: "lines", line: { color: "#f5d591", width: 12 }, hoverinfo: "skip" }] : []),
      { x: floored(pds), y: scored.map(([name]) => data.models[name]), text: pds.map(percent), hovertemplate: "%{text}<extra></extra>",
        mode: "markers", marker: { size: 10, color: scored.map(([name]) => colourOf(name)) } },
    ],
    layout: { showlegend: false, xaxis: pdAxis([...pds, ...(profile.band || [])]), yaxis: { categoryarray: scored.map(([name]) => data.models[name]) } },
  });
  grid.lastChild.append(...profile.scores.map((score) => element("p", { className: "muted" }, score)));
  const lacking = all.filter(([, model]) => !model.term.length);
  for (const status of new Set(lacking.map(([, model]) => model.status))) {
    const names = lacking.filter(([, model]) => model.status === status).map(([name]) => data.models[name]).join("; ");
    grid.lastChild.append(element("p", { className: "muted" }, `No PD from ${names}. ${data.reasons[status]}`));
  }
}
