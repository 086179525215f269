// Process changes: features with their segments, and the scree of the changes' weights.

const FEATURES_DRAWN = 3;

const segmentLine = ({ segments }) => segments.flatMap(([after, until, level, total]) =>
  [{ x: after + 0.5, y: level }, { x: until + 0.5, y: level + total }]);

const sortedValues = (values) => values.map(({ y }) => y).filter((y) => y != null).sort((left, right) => left - right);

/** The axis that shows the bulk of `usual` and all of `kept`, and how many of `values` lie off it. */
function rangeOfBulk(values, usual, kept) {
  const sorted = sortedValues(values);
  const middle = sortedValues(usual);
  const few = Math.floor(middle.length / 100);
  const bulk = [middle[few], middle[middle.length - 1 - few], ...kept.map(({ y }) => y)];
  const [low, high] = [-greatest(bulk.map((y) => -y)), greatest(bulk)];
  const near = sorted.filter((y) => y >= low - 2 * (high - low) && y <= high + 2 * (high - low));
  if (near.length === sorted.length || !(high > low)) return [{}, 0];
  const margin = (near[near.length - 1] - near[0]) / 20;
  return [{ min: near[0] - margin, max: near[near.length - 1] + margin }, sorted.length - near.length];
}

function featurePlot(group, feature, finding) {
  const values = points(feature.positions.map((position) => position + 1), feature.values);
  const thinned = values.length < group.runs && `${values.length} of ${count(group.runs, "run")} are drawn, with all extremes`;
  const modes = modesOf(group, feature);
  const inMode = (index) => values.filter(({ x, y }) =>
    y != null && modes.findIndex(([, positions]) => positions.has(x - 1)) === index);
  // The runs of another finding's mode would flatten a small change.
  const aside = new Set(modes.flatMap(([, , owner], index) =>
    (owner && finding && finding.kind !== "new_mode" ? inMode(index) : [])));
  const counts = (point) => !aside.has(point);
  const [range, wild] = rangeOfBulk(values, values.filter(counts), modes.flatMap((_, index) => inMode(index)).filter(counts));
  const cut = wild > 0 && `${count(wild, "run lies", "runs lie")} off the plot`;
  return plot({
    title: feature.name, note: capitalised([feature.note, thinned, cut].filter(Boolean).join("; ")),
    x: runAxis(group), y: { title: withUnit("Value", feature.unit), ...range },
    series: [guide("Line of each segment", segmentLine(feature), COLOURS.red, { borderDash: [], borderWidth: 2 }),
      modes.map(([label], index) => dots(label, inMode(index), index % 2 ? COLOURS.purple : COLOURS.orange, "triangle", 3)),
      dots("Run", inMode(-1), COLOURS.blue, "circle", 1.5)],
    spans: finding ? runSpans(group, finding).slice(-1) : [], marks: runMarks(group, feature),
    describe: ({ x, y }) => [runLabel(group, x - 1), `${y} ${feature.unit}`],
  });
}

function screePlot(group, chosen) {
  const ranked = group.changes.fused.map((change, rank) => ({ x: rank + 1, y: change.weight, change }));
  const others = ranked.filter((point) => point.change !== chosen);
  return plot({
    title: "Scree of the changes", note: "A change's weight sums the shifts of all features at that run.",
    x: { title: "Rank", min: 0.5, max: ranked.length + 0.5, ticks: { precision: 0 } },
    y: { title: "Weight", beginAtZero: true },
    series: [dots("This change", ranked.filter((point) => point.change === chosen), COLOURS.red, "rectRot", 6),
      dots("Significant", others.filter((point) => point.change.significant), COLOURS.orange, "triangle", 5),
      dots("Not significant", others.filter((point) => !point.change.significant), COLOURS.blue, "circle", 2.5),
      guide("", ranked, COLOURS.grey, { borderDash: [] })],
    describe: ({ y, change }) => [`From: ${runLabel(group, change.after)}`, `Weight ${y}, ${change.kind}`],
  });
}

function movesTable(change) {
  return figure("What moved", null, table("What moved", [
    ["Feature", (move) => move.name],
    ["Kind", (move) => move.kind],
    ["Before", (move) => move.level, (move) => number(move.level, 6)],
    ["Shift", (move) => move.shift, (move) => amount(move.shift, move.unit)],
    change.gradual && ["For each 100 runs", (move) => move.rate],
    ["In deviations", (move) => move.deviations]], change.moves),
  change.quality.map(({ name, shift }) =>
    paragraph(`Quality, ${name}: ${shift == null ? "not measured on both sides" : amount(shift)}.`)));
}

function changeEvidence(data, finding) {
  const group = data.groups[finding.group];
  const { fused, features, quality } = group.changes;
  const change = fused[finding.source];
  const leading = change.moves.slice(0, FEATURES_DRAWN)
    .flatMap((move) => features.filter((feature) => feature.name === move.name));
  return [leading.length === 0 && leftOutForSize(),
    panels([...leading, ...quality].map((feature) => featurePlot(group, feature, finding)),
      screePlot(group, change), movesTable(change))];
}

/** Any one of a chamber's features, beginning with that of its weightiest change, and the scree. */
function changePanels(data, group) {
  const { fused, features, quality, searched } = group.changes;
  const all = [...features, ...quality];
  const leader = fused.find((change) => change.significant)?.moves[0]?.name;
  const first = Math.max(all.findIndex((feature) => feature.name === leader), 0);
  const names = all.map((feature) => feature.name);
  return [all.length > 0 && chooser("Feature", names, (index) => featurePlot(group, all[index]), first),
    fused.length > 0 && screePlot(group),
    data.scope === "changes" && features.length < searched && wide(leftOutForSize())];
}
