// What both pages build on. The scripts add text from users' files only as text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const isNarrow = matchMedia("screen and (max-width: 720px)").matches;
const [BLUE, RED, GREY] = ["#1a5fa8", "#b3261e", "#8795a1"];
const COLOURS = {
  headline: RED, qgaussian: BLUE, qgaussian_implied: "#56b4e9", merton: "#7a5195",
  black_cox: "#cc79a7", extended_black_cox: "#6b8e23", killing: "#009e73", zpp: "#e69f00",
  macro: "#8c564b", zmijewski: "#444444", levy: "#17becf", volatility: GREY, leverage: "#1b2733",
};
const OTHER_COLOURS = ["#b5651d", "#5f6caf", "#a23b72", "#3d8361", "#99862e"];
const colourOf = (name) => COLOURS[name]
  || OTHER_COLOURS[Math.max(Object.keys(data.models).filter((other) => !(other in COLOURS)).indexOf(name), 0) % OTHER_COLOURS.length];
const FLOOR = 1e-5;
const TICKS = [1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1];
const TICK_LABELS = ["≤0.001%", "0.01%", "0.1%", "1%", "10%", "100%"];

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function percent(share) {
  if (share == null) return "-";
  if (share === 0) return "0%";
  if (share < FLOOR) return "<0.001%";
  if (share > 0.999 && share < 1) return ">99.9%";
  return (100 * share).toFixed(share >= 0.1 ? 1 : share >= 0.001 ? 2 : 3) + "%";
}

function points(change) {
  return (change < 0 ? "-" : "+") + Math.abs(100 * change).toFixed(Math.abs(change) >= 0.01 ? 1 : 2);
}

// Plotly reads some markup in its labels.
const asLabel = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

const floored = (pds) => pds.map((pd) => (pd == null ? null : Math.max(pd, FLOOR)));

function pdAxis(pds) {
  const shown = floored(pds).filter((pd) => pd != null).map(Math.log10);
  const range = [Math.floor(Math.min(...shown, -1)) - 0.1, Math.ceil(Math.max(...shown, -4)) + 0.1];
  return { type: "log", tickvals: TICKS, ticktext: TICK_LABELS, range };
}

// Left to itself, Plotly would mark the hours between a few days.
const dateAxis = (days) => ({
  type: "date", hoverformat: "%e %b %Y", ...(days.length < 7 && { tickvals: days, tickformat: "%e %b %Y" }),
});

function line(x, y, name, colour, more = {}) {
  const mode = x.length < 13 ? "lines+markers" : "lines";
  return { x, y, name, mode, line: { color: colour, width: 1.8 }, ...more };
}

function plot(node, traces, layout = {}) {
  const axis = { automargin: true, gridcolor: "#e9edf1", zeroline: false, fixedrange: isNarrow };
  Plotly.react(node, traces, {
    height: 290,
    margin: { l: 10, r: 10, t: 8, b: 10 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1b2733" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    ...layout,
    xaxis: { ...axis, ...layout.xaxis },
    yaxis: { ...axis, ...layout.yaxis },
  }, { displayModeBar: false, responsive: true });
}

// Adds a titled chart. One with no point to draw gives the reason in its place.
function figure(parent, { title, note, traces, layout, lacking, full }) {
  const chart = element("div", { className: "chart" });
  const hasPoints = traces.some((trace) => trace.y.some((y) => y != null));
  parent.append(element("figure", { className: full ? "full" : "" },
    element("h3", {}, title), element("p", { className: "muted" }, hasPoints ? note : lacking), chart));
  if (hasPoints) plot(chart, traces, layout);
}
