// Plotly draws at a fixed width, so each chart is laid out again for the paper and for the screen.
function fitCharts(layoutOf) {
  for (const chart of document.querySelectorAll(".js-plotly-plot")) {
    if (chart.offsetParent) Plotly.relayout(chart, layoutOf(chart));
  }
}

addEventListener("beforeprint", () => {
  document.body.classList.add("printing");
  fitCharts((chart) => ({ width: chart.clientWidth }));
});
addEventListener("afterprint", () => {
  document.body.classList.remove("printing");
  fitCharts((chart) => ({ width: null, height: chart.layout.height }));
});
