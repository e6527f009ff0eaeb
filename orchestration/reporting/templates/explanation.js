// The charts by which the papers judge whether a model fits an issuer.
function drawDiagnostics() {
  const figures = byId("figures"), { curves } = data;
  const curve = (name) => curves[name] || [[], []];
  const [noFit, noZpp] = ["qgaussian", "zpp"].map((model) => data.reasons[data.profile.models[model].status]);
  const titled = (text, more = {}) => ({ title: { text }, ...more });
  const returns = curve("qq_qgaussian")[1], ends = [Math.min(...returns), Math.max(...returns)];

  figure(figures, {
    title: "Q-Q plot of the asset returns",
    note: "A distribution describes the daily returns well if its dots lie on the line.",
    lacking: noFit,
    traces: [
      line(...curve("qq_gaussian"), "Normal", GREY, { mode: "markers" }),
      line(...curve("qq_qgaussian"), "qGaussian", BLUE, { mode: "markers" }),
      ...(returns.length ? [line(ends, ends, "", RED, { mode: "lines", showlegend: false })] : []),
    ],
    layout: { height: 340, xaxis: titled("expected", { tickformat: ".1%" }), yaxis: titled("observed", { tickformat: ".1%" }) },
  });
  figure(figures, {
    title: "Autocorrelation of the absolute returns",
    note: "Values above zero at long lags mean that volatility changes slowly, as the qGaussian model assumes.",
    lacking: noFit,
    traces: [{ type: "bar", x: curve("autocorrelation")[0], y: curve("autocorrelation")[1], marker: { color: BLUE } }],
    layout: { height: 340, xaxis: titled("lag in days"), yaxis: { zeroline: true } },
  });
  const highs = curves.paths.map((path) => Math.max(...path)).sort((a, b) => a - b);
  figure(figures, {
    title: "Simulated share prices",
    note: `These are the first ${curves.paths.length} paths behind the Zero-Price Probability. The red ones touch zero.`,
    lacking: noZpp,
    traces: curves.paths.map((path) => ({ y: path, mode: "lines", hoverinfo: "skip", opacity: 0.6, line: { width: 1, color: path.includes(0) ? RED : GREY } })),
    layout: { height: 340, showlegend: false, xaxis: titled("trading days ahead"), yaxis: { range: [0, 1.1 * highs[Math.floor(0.9 * highs.length)]] } },
  });
  figure(figures, {
    title: "Bootstrap density of the Zero-Price Probability",
    note: "This shows how uncertain it is because the model's parameters are estimates. The 95% band is shaded.",
    lacking: noZpp,
    traces: [line(...curve("zpp_density"), "density", COLOURS.zpp)],
    layout: {
      height: 340,
      xaxis: titled("one-year PD", { tickformat: ".2~%" }),
      yaxis: { rangemode: "tozero" },
      shapes: data.profile.band ? [{ type: "rect", yref: "paper", y0: 0, y1: 1, x0: data.profile.band[0], x1: data.profile.band[1], fillcolor: "#f5d591", opacity: 0.3, line: { width: 0 } }] : [],
    },
  });
}
