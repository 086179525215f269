// The report of `select`.

const POORLY_EXPLAINED = 0.5;

/** Wavelengths, if every name holds one number and they differ; else the channels' order. */
function channelAxis(channels) {
  const numbers = channels.map((name) => Number(/^\D*(\d+(?:\.\d+)?)\D*$/.exec(name)?.[1]));
  return numbers.every(Number.isFinite) && new Set(numbers).size === channels.length
    ? { title: "Channel, by the number in its name", places: numbers }
    : { title: "Channel, in the order of the file", places: channels.map((_, index) => index + 1) };
}

function channelPlot(data, values, options) {
  const { title, places } = channelAxis(data.channels);
  const all = data.channels.map((name, at) =>
    ({ x: places[at], y: values[at], at, rank: data.selected.indexOf(name) + 1 }))
    .sort((left, right) => left.x - right.x);
  return wide(plot({
    ...options, x: { title, min: all[0].x, max: all[all.length - 1].x },
    series: [{ ...dots("Chosen", all.filter((point) => point.rank), COLOURS.red, "rectRot", 5), clip: false },
      line("All channels", all, COLOURS.blue, { borderWidth: 1 })],
    describe: ({ at, rank }) => [data.channels[at] + (rank ? `, choice ${rank}` : ""),
      `Mean ${number(data.mean_spectrum[at])}`, `${percent(data.r2[at], 1)} explained`],
  }));
}

function selectionPage(data) {
  const picks = [...data.selected.keys()];
  const explained = data.explained_variance[picks.length - 1] ?? 0;
  const missed = data.channels.filter((_, at) => data.r2[at] < POORLY_EXPLAINED);
  const note = (where, words, names) => (names.length > 0 ? [[where, `${words}: ${someNames(names, 50)}`]] : []);
  return [
    section("spectrum", "Spectrum", null,
      el("h1", null, `${picks.length} of ${count(data.channels.length, "channel")} explain ${percent(explained, 2)} of the variance`),
      quiet(`Chosen by ${data.method.toUpperCase()}, from ${count(data.spectra, "spectrum", "spectra")} in ${count(data.runs, "run")}.`),
      missed.length > 0 && el("p.caution", null,
        `Under half explained, so a fault in them may go unseen: ${someNames(missed)}.`),
      panels(channelPlot(data, data.mean_spectrum, { title: "The mean spectrum, with the chosen lines", y: { title: "Mean intensity" } }),
        channelPlot(data, data.r2, { title: "How much of each channel the chosen ones explain", y: { title: "R²", min: 0, max: 1 } }))),
    section("chosen", "Chosen", "The chosen channels", table("Chosen channels", [
      ["Order", (pick) => pick + 1], ["Channel", (pick) => data.selected[pick]], ["By", (pick) => data.chosen_by[pick]],
      ["Explained so far", (pick) => data.explained_variance[pick], (pick) => percent(data.explained_variance[pick], 2)],
      ["Largest error left", (pick) => data.max_error[pick], (pick) => data.max_error[pick].toExponential(2)],
      ["Stands for", (pick) => someNames(data.stands_for[pick]) || "itself alone"]], picks)),
    qualitySection(data.origin, [...note("Channels", "Constant, so never chosen", data.constant_channels),
      ...note("Channels", "Left out, as unusable in too many runs", data.left_out_channels),
      ...note("Runs", "Left out, as they lack a channel", data.left_out_runs)])];
}
