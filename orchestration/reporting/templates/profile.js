// The charts in an issuer's memo.
const SHOWN_AT_FIRST = ["headline", "qgaussian", "killing", "zpp"];

// Adds the PD's history to the memo in #issuer. The other models are drawn when the reader asks.
function drawMemo({ history, profile }) {
  const memo = byId("issuer"), place = memo.querySelector(".history");
  if (place) {
    figure(place, {
      title: "One-year PD over time",
      note: "",
      traces: [line(history.days, floored(history.pds), "PD", RED, { text: history.pds.map(percent), hovertemplate: "%{x}: %{text}<extra></extra>" })],
      layout: { height: 170, xaxis: dateAxis(history.days), yaxis: pdAxis(history.pds) },
    });
  }
  if (!profile) return;
  const grid = element("div", { className: "grid" });
  const details = element("details", { id: "other-models" }, element("summary", {}, "The share price and the other models"), grid);
  memo.append(details);
  whenOpened(details, () => drawModels(grid, profile));
}

// Plotly cannot size a chart that is hidden.
function whenOpened(details, draw) {
  details.addEventListener("toggle", draw, { once: true });
}

function drawModels(grid, profile) {
  const reason = (model) => data.reasons[profile.models[model].status];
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
    note: "Act on the headline PD. Apart from the PD from the accounts, the other models are not calibrated. Click a model's name to show or hide it.",
    lacking: reason("headline"),
    traces: curves(data.days, "history"),
    layout: { height: isNarrow ? 480 : 340, hovermode: "x unified", showlegend: true, xaxis: dates, yaxis: pdAxis(everyPd("history")) },
    full: true,
  });
  figure(grid, {
    title: "Share price and leverage",
    note: "Leverage is the debt's share of the firm's value. Near 100%, little equity is left.",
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
    note: "This is the probability of default within each number of years.",
    lacking: reason("headline"),
    traces: curves(data.years, "term").filter((curve) => curve.visible === true),
    layout: { hovermode: "x unified", showlegend: true, xaxis: { tickvals: data.years.slice(1), title: { text: "years" } }, yaxis: pdAxis(SHOWN_AT_FIRST.flatMap((name) => profile.models[name].term)) },
  });
  figure(grid, {
    title: "How fat the tails are (q)",
    note: "At a q of 1, daily returns are normally distributed. Above the dashed line, extreme days are common.",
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

// Draws today's PDs side by side, with the ZPP's band.
function showModels(grid, profile) {
  const all = Object.entries(profile.models), [lower, upper] = floored(profile.band || []);
  const scored = all.filter(([, model]) => model.term.length).reverse();
  const pds = scored.map(([, model]) => model.term[data.years.indexOf(1)]);
  const band = profile.band
    ? `The bar is the Zero-Price Probability's 95% band, ${profile.band.map(percent).join(" to ")}.`
    : profile.models.zpp.term.length ? "tailwatch explain --details gives the Zero-Price Probability's band." : "";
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
