// Chart.js with what every plot here shares: labelled axes, shaded spans, marks and the keyboard.

const COLOURS = {
  blue: "#0072b2", green: "#007a59", orange: "#e69f00", red: "#d55e00",
  purple: "#a8568a", grey: "#9aa4b1", ink: "#1b2430", band: "#0072b22e", shade: "#1b24300d",
  highlight: "#e69f0024",
};

const points = (xs, ys) => xs.map((x, index) => ({ x, y: ys[index] }));

function dots(label, data, colour, pointStyle = "circle", pointRadius = 2) {
  return { label, data, pointStyle, pointRadius, backgroundColor: colour, borderColor: colour };
}

function line(label, data, colour, extra) {
  return { ...dots(label, data, colour, "line", 0), showLine: true, borderWidth: 1.8, ...extra };
}

/** A line that is there for reference, and has no values to read off. */
const guide = (label, data, colour, extra) =>
  line(label, data, colour, { borderWidth: 1.4, borderDash: [6, 4], silent: true, ...extra });

function band(label, xs, lower, upper) {
  const edge = { borderWidth: 0, pointStyle: "rect", silent: true };
  return [line("", points(xs, lower), COLOURS.band, edge),
    line(label, points(xs, upper), COLOURS.band, { ...edge, fill: "-1" })];
}

/** Draws spans {from, to, name, colour} behind the data, and marks {at, name, colour} as lines. */
function annotations(spans, marks) {
  const beforeDatasetsDraw = ({ ctx, chartArea: { left, right, top, bottom }, scales: { x } }) => {
    const pixel = (value) => Math.min(Math.max(x.getPixelForValue(value), left), right);
    ctx.save();
    ctx.font = `11px ${Chart.defaults.font.family}`;
    for (const { from, to, name, colour } of spans) {
      const width = Math.max(pixel(to) - pixel(from), 3);
      ctx.fillStyle = colour;
      ctx.fillRect(pixel(from), top, width, bottom - top);
      ctx.fillStyle = Chart.defaults.color;
      ctx.textAlign = "center";
      if (ctx.measureText(name).width < width - 2) ctx.fillText(name, pixel(from) + width / 2, top - 4);
    }
    for (const { at, colour, dash } of marks) {
      Object.assign(ctx, { strokeStyle: colour, lineWidth: 1.5 });
      ctx.setLineDash(dash);
      ctx.beginPath();
      ctx.moveTo(pixel(at), top);
      ctx.lineTo(pixel(at), bottom);
      ctx.stroke();
    }
    ctx.restore();
  };
  return { id: "annotations", beforeDatasetsDraw };
}

/** Empty series, which give each kind of mark an entry in the legend. */
function markLegend(marks) {
  return [...new Map(marks.map((mark) => [mark.name, mark])).values()].map((mark) =>
    guide(mark.name, [], mark.colour, { borderDash: mark.dash, rotation: 90 }));
}

/** The arrow keys walk through the points, and what the tooltip says is announced. */
function walkByKeyboard(chart, describe, announcer) {
  let stops;
  let stop = -1;
  const activate = (active) => {
    chart.setActiveElements(active);
    chart.tooltip.setActiveElements(active, { x: 0, y: 0 });
    chart.update();
  };
  chart.canvas.addEventListener("blur", () => chart.canvas && activate([]));
  chart.canvas.addEventListener("keydown", (event) => {
    stops ??= chart.data.datasets.flatMap((set, datasetIndex) =>
      (set.silent ? [] : set.data.map((point, index) => ({ datasetIndex, index, point, set }))))
      .sort((left, right) => left.point.x - right.point.x);
    const stride = event.shiftKey ? 10 : 1;
    const next = { ArrowRight: stop + stride, ArrowLeft: stop - stride, Home: 0, End: Infinity }[event.key];
    if (next === undefined || stops.length === 0) return;
    event.preventDefault();
    stop = Math.min(Math.max(next, 0), stops.length - 1);
    activate([stops[stop]]);
    announcer.textContent = describe(stops[stop].point, stops[stop].set).join("; ");
  });
}

/** Like Chart.js's "nearest", but blind to bands and limits. */
function nearestReadable(chart, event) {
  let nearest = [];
  let least = Infinity;
  for (const meta of chart.getSortedVisibleDatasetMetas()) {
    if (chart.data.datasets[meta.index].silent) continue;
    meta.data.forEach((element, index) => {
      const distance = Math.hypot(element.x - event.x, element.y - event.y);
      if (distance < least) [least, nearest] = [distance, [{ element, datasetIndex: meta.index, index }]];
    });
  }
  return nearest;
}

function setUpPlots() {
  Chart.Interaction.modes.readable = nearestReadable;
  Object.assign(Chart.defaults, {
    animation: false, maintainAspectRatio: false, color: "#56616f", locale: "en-US",
    devicePixelRatio: Math.max(window.devicePixelRatio, 2),
  });
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
}

/** Frees the plots that a chooser has replaced, once new ones have had time to be attached. */
function dropDetachedPlots() {
  setTimeout(() => {
    for (const chart of Object.values(Chart.instances)) if (!chart.canvas.isConnected) chart.destroy();
  });
}

function axis({ title, ticks, ...rest }) {
  return { title: { display: true, text: title }, grid: { color: "#e8ebef" },
    ticks: { maxRotation: 0, maxTicksLimit: 8, includeBounds: false, ...ticks }, ...rest };
}

/** `describe(point, series)` gives the lines of a point's tooltip. Earlier series are on top. */
function plot({ title, note, x, y, series, describe, spans = [], marks = [] }) {
  const canvas = el("canvas", { tabindex: 0, role: "img",
    "aria-label": `${title}. ${y.title} against ${x.title}. Arrow keys read the values.` });
  const announcer = el("span.unseen", { "aria-live": "polite" });
  const datasets = [...series.flat().filter((set) => set && set.data.length > 0), ...markLegend(marks)];
  const legend = { position: "bottom",
    labels: { usePointStyle: true, boxWidth: 8, boxHeight: 8, filter: (item) => item.text !== "" } };
  const tooltip = { displayColors: false,
    callbacks: { title: () => "", label: (item) => describe(item.raw, item.dataset) } };
  const options = {
    layout: { padding: { top: spans.length > 0 ? 16 : 4, right: 6 } },
    interaction: { mode: "readable", intersect: false },
    scales: { x: axis(x), y: axis(y) },
    plugins: { legend, tooltip },
  };
  // Chart.js takes its size from the page, so it starts once the caller has attached the figure.
  queueMicrotask(() => {
    const plugins = [annotations(spans, marks)];
    const chart = new Chart(canvas, { type: "scatter", data: { datasets }, options, plugins });
    walkByKeyboard(chart, describe, announcer);
  });
  return figure(title, note, el("div.plot", null, canvas), announcer);
}
