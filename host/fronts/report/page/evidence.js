// What a finding opens to.

const BAND_DEVIATIONS = 3;

const leftOutForSize = () => el("p.caution", null,
  "Some plots were left out to keep this file small. To see them, narrow the data with --where or --sensors.");

/** The run over the band, and the same less the band's mean, where a small shift can be seen. */
function tracePlots({ trace, sensor, step, unit }) {
  const { time, mean, difference, deviation } = trace;
  const draw = (centre, title, note, yTitle) => {
    const edge = (side) => centre.map((level, at) => level + side * BAND_DEVIATIONS * deviation[at]);
    const run = time.map((x, at) => ({ x, y: centre[at] + difference[at], at }));
    return plot({
      title, note, x: timeAxis(time), y: { title: withUnit(yTitle, unit) },
      series: [line(`Run ${trace.run}`, run, COLOURS.red),
        guide("Mean of good runs", points(time, centre), COLOURS.blue, { borderDash: [4, 3], borderWidth: 1 }),
        band(`±${BAND_DEVIATIONS} deviations`, time, edge(-1), edge(1))],
      spans: stepSpans(trace.steps, step),
      describe: ({ x, at }) => [instantLabel(trace.steps, x), `${number(mean[at] + difference[at], 6)} ${unit}`,
        `${amount(difference[at], unit)} from the mean of ${mean[at]}`],
    });
  };
  return [draw(mean, `${sensor} in the worst run`, "Over the band of good runs.", sensor),
    draw(mean.map(() => 0), "Its distance from good runs", "The same, less their mean.", "Difference")];
}

function contributions(data, finding) {
  const bar = ({ share }) => [el("span.bar", { style: `width: ${9 * share}rem` }), percent(share)];
  const size = finding.kind === "failed_maintenance" ? "Growth of deviation" : "Shift";
  return figure("Contributions", "Each sensor and step's share of what is out of the ordinary.",
    table("Contributions", [
      ["Sensor", (cause) => cause.sensor],
      finding.causes.some((cause) => cause.step) && ["Step", (cause) => cause.step],
      [size, (cause) => cause.shift, (cause) => amount(cause.shift, unitOf(data, cause.sensor))],
      ["Share", (cause) => cause.share, bar]], finding.causes));
}

function faultEvidence(data, finding) {
  const group = data.groups[finding.group];
  const during = flaggedRuns(data, group)
    .filter(({ position }) => position >= finding.first && position <= finding.last);
  const shifts = during.filter((flag) => flag.sensor === finding.sensor).map((flag) => flag.shift);
  const high = sum(shifts, (shift) => shift > 0);
  return [high > 0 && high < shifts.length && paragraph(`Of all the chamber's runs in this period, ${
    finding.sensor} is high in ${high} and low in ${shifts.length - high}.`),
    finding.trace && !finding.trace.time && leftOutForSize(),
    panels(finding.trace?.time && tracePlots(finding), controlCharts(data, group, finding)),
    group.statistics.length > 1 && quiet(ANY_LIMIT),
    finding.causes.length > 0 && contributions(data, finding),
    finding.kind === "failed_maintenance" && maintenanceTable(group),
    during.length > 1 && fold(`The chamber's ${count(during.length, "run")} that were not ok in this period`,
      () => flaggedTable(data, during))];
}

function evidence(data, finding) {
  if (finding.kind === "odd_chamber") return oddChamberEvidence(data, finding);
  if (finding.kind === "process_change") return changeEvidence(data, finding);
  if (finding.kind === "moved_constant") {
    return paragraph("The tests leave out a sensor that is constant in the baseline, so this has no part ",
      "in the runs' verdicts. The size is that of its first move. If it was meant, choose a later baseline.");
  }
  return faultEvidence(data, finding);
}
