// Chamber matching: one chamber's mean curve over its peers', and the R² of every pair.

const LABELLED_CHAMBERS = 16;
const ODD_COLOURS = ["red", "purple", "green", "orange"];

/** Alternate steps are shaded, and the one that is to blame stands out. */
function stepSpans(steps, blamed) {
  const usual = (index) => (index % 2 ? COLOURS.shade : "transparent");
  return steps.map((step, index) =>
    ({ ...step, name: /^[\d.]+$/.test(step.name) ? `step ${step.name}` : step.name,
      colour: step.name === blamed ? COLOURS.highlight : usual(index) }));
}

function instantLabel(steps, time) {
  const step = steps.filter(({ from }) => from <= time).pop();
  return `${time} s${step ? `, step ${step.name}` : ""}`;
}

const timeAxis = (time) =>
  ({ title: "Time in the aligned run (s)", min: time[0], max: time[time.length - 1] });

function peersPlot(recipe, sensor, odd, blamedStep) {
  const curve = (chamber, label, colour, extra) =>
    line(label, points(sensor.time, sensor.curves[chamber]), colour, { chamber, ...extra });
  const peers = [...recipe.chambers.keys()].filter((chamber) => !odd.includes(chamber));
  const peersLabel = odd.length > 0 ? "The other chambers" : "Each chamber";
  return plot({
    title: `Mean curve of ${sensor.sensor}`, note: "One line for each chamber.",
    x: timeAxis(sensor.time), y: { title: withUnit(sensor.sensor, sensor.unit) },
    series: [odd.map((chamber, index) => curve(chamber, recipe.chambers[chamber],
      COLOURS[ODD_COLOURS[index % ODD_COLOURS.length]],
      { borderWidth: 2.5, borderDash: index ? [3 * index, 3] : [] })),
    peers.map((chamber, index) => curve(chamber, index ? "" : peersLabel, "#0072b299", { borderWidth: 1 }))],
    spans: stepSpans(recipe.steps, blamedStep),
    describe: ({ x, y }, { chamber }) =>
      [recipe.chambers[chamber], instantLabel(recipe.steps, x), `${y} ${sensor.unit}`],
  });
}

function r2Matrix({ chambers }, sensor) {
  const labelled = chambers.length <= LABELLED_CHAMBERS;
  const cell = (r2, row, column) => {
    const depth = 1 - (r2 ?? 1);
    const style = `background: rgb(${238 - 25 * depth} ${243 - 123 * depth} ${248 - 208 * depth})`;
    return el("td", { style, title: `${chambers[row]} and ${chambers[column]}: R² ${r2}` },
      labelled && r2?.toFixed(2));
  };
  const head = labelled && el("thead", null, el("tr", null, el("td"),
    chambers.map((name) => el("th", { scope: "col" }, el("span", null, name)))));
  const rows = sensor.r2.map((values, row) => el("tr", null,
    labelled && el("th", { scope: "row" }, chambers[row]), values.map((r2, column) => cell(r2, row, column))));
  return figure("R² between the chambers' curves", "1 is the same shape, whatever the gain and offset. Darker is less alike.",
    el("div.scroll", { tabindex: 0 }, el(labelled ? "table.grid" : "table.grid.dense", null, head, el("tbody", null, rows))));
}

function oddChamberEvidence(data, finding) {
  const recipe = data.matching[finding.source];
  const sensor = recipe.sensors.find((candidate) => candidate.sensor === finding.sensor);
  if (!sensor.curves) return leftOutForSize();
  const chamber = recipe.chambers.indexOf(data.groups[finding.group].chamber);
  const { r2, limit } = sensor.fits[chamber];
  return [paragraph(`Its median R² with the other chambers is ${r2}, under the limit of ${limit}.`),
    panels(peersPlot(recipe, sensor, [chamber], finding.step), r2Matrix(recipe, sensor))];
}

function sensorMatchView(recipe, sensor) {
  if (!sensor.curves) return leftOutForSize();
  const fits = sensor.fits.map((fit, chamber) => ({ ...fit, chamber }));
  const odd = fits.filter((fit) => fit.atypical).map((fit) => fit.chamber);
  const cleared = (fit) => (fit.r2 < fit.limit ? "under the limit, but not apart from its peers" : "typical");
  const verdict = (fit) => (fit.limit == null ? "none" : fit.atypical ? "atypical" : cleared(fit));
  return [sensor.shapeless && quiet("The chambers share no shape on this sensor, so a low R² says little."),
    sensor.negativeLimit && quiet("A chamber whose limit is negative can't be found atypical."),
    panels(peersPlot(recipe, sensor, odd), r2Matrix(recipe, sensor)),
    table("Chambers on this sensor", [
      ["Chamber", (fit) => recipe.chambers[fit.chamber]], ["Verdict", verdict],
      ["Median R²", (fit) => fit.r2], ["Limit", (fit) => fit.limit], ["Gain", (fit) => fit.gain],
      ["Offset", (fit) => fit.offset], ["Runs averaged", (fit) => recipe.runs[fit.chamber]],
    ], fits.sort((left, right) => left.r2 - right.r2))];
}

function matchingSection(data) {
  const pairs = data.matching.flatMap((recipe) => recipe.sensors.map((sensor) => [recipe, sensor]));
  if (pairs.length === 0) return null;
  const names = pairs.map(([{ recipe }, { sensor }]) => (data.manyRecipes ? `${recipe} / ${sensor}` : sensor));
  const first = Math.max(pairs.findIndex(([, sensor]) => sensor.fits?.some((fit) => fit.atypical)), 0);
  return section("matching", "Matching", "Chambers side by side",
    chooser("Sensor", names, (index) => sensorMatchView(...pairs[index]), first));
}
