// How a tool lives: each sensor's history, and what is context and no fault.

const HISTORIES_SHOWN = 4;
const MODE_KINDS = { mode: "Other mode", first_wafer: "First wafer of a lot" };

const featureNamed = (group, name) => group.changes.features.find((feature) => feature.name === name);

/** The runs that are drawn apart in a feature's plot, as pairs of a label and positions. */
function modesOf(group, feature) {
  const habitual = group.habits.context
    .filter((context) => context.feature === feature.name && MODE_KINDS[context.kind])
    .map((context) => [MODE_KINDS[context.kind], context.positions]);
  const found = group.findings.filter((finding) => finding.kind === "new_mode" &&
    finding.causes.some(({ sensor }) => feature.name.startsWith(`${sensor}/`) || feature.name === finding.feature))
    .map((finding) => [`New mode, finding ${finding.rank}`, finding.positions, finding]);
  return [...found, ...habitual].map(([label, positions, finding]) => [label, new Set(positions), finding]);
}

function newModeEvidence(data, finding) {
  const group = data.groups[finding.group];
  const feature = featureNamed(group, finding.feature);
  return [paragraph("These runs are alike in differing from the others, and alternate with them. ",
    "Each is compared with its like, so most are within limits."),
  feature ? panels(featurePlot(group, feature, finding), finding.trace?.time && tracePlots(finding)[0]) : leftOutForSize(),
  contributions(data, finding)];
}

function contextTable(group) {
  return figure("Context", "This is how the tool lives, and makes no finding.", table("Context", [
    ["What was seen", (context) => context.text],
    ["To judge it all the same", (context) => context.flag, ({ flag }) => flag && el("code", null, flag)]],
  group.habits.context));
}

function habitsView(group) {
  const { context, services, histories } = group.habits;
  const features = histories.map((name) => featureNamed(group, name)).filter(Boolean);
  const plots = (some) => panels(some.map((feature) => featurePlot(group, feature)));
  const rest = features.slice(HISTORIES_SHOWN);
  return [context.length > 0 && contextTable(group),
    services.length > 0 && quiet(`${count(services.length, "service is", "services are")} inferred from `,
      "counters or wear being reset, and drawn as dashed green lines. No file reported them."),
    plots(features.slice(0, HISTORIES_SHOWN)),
    rest.length > 0 && fold(count(rest.length, "more sensor"), () => plots(rest)),
    features.length < histories.length && leftOutForSize()];
}

function habitsSection(data) {
  const groups = data.groups.filter(({ habits }) => habits.histories.length + habits.context.length > 0);
  if (groups.length === 0) return null;
  const first = Math.max(groups.indexOf(data.groups[data.findings[0]?.group]), 0);
  return section("history", "History", "How the tool lives",
    chooser("Chamber", groups.map((group) => groupName(data, group)), (index) => habitsView(groups[index]), first));
}
