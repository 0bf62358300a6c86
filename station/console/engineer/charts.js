// NiceGUI's own resizing throws when a chart is replaced while plotly still loads, so charts are fitted here.
const chartSizes = new ResizeObserver(async (entries) => {
  const { Plotly } = await import("nicegui-plotly");
  for (const { target } of entries) {
    if (!target.isConnected) chartSizes.unobserve(target);
    else if (target.offsetWidth) Plotly.Plots.resize(target);
  }
});

function fitCharts() {
  for (const chart of document.querySelectorAll(".e-plot > .chart:has(.main-svg)")) chartSizes.observe(chart);
}
