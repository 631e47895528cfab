// What becomes of one gene without each study or cluster.

function isFoundWithout({ found, needs, gains }, row, column) {
  const changes = (found[row] ? needs : gains).get(row)?.includes(table.studies[column].name);
  return Boolean(found[row]) !== Boolean(changes);
}

// Where the analysis was not rerun for its estimates, the others' effects are simply combined anew.
function recombined(forest, sources, row, columns) {
  const present = sources.filter(({ effect }) => Number.isFinite(effect));
  const rest = present.filter((source) => !source.columns.some((own) => columns.includes(own)));
  if (!forest.isPooled) {
    const sorted = rest.map(({ effect }) => effect).sort((a, b) => a - b);
    return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  }
  const mean = (some, level) => {
    const own = some.filter(({ subgroup }) => subgroup === level);
    const weights = sum(own.map(({ weight }) => weight));
    // The page has shares to 0.1%, which is too coarse for a small remainder.
    return weights < 5 ? NaN : sum(own.map(({ effect, weight }) => effect * weight)) / weights;
  };
  const shift = (level) => mean(rest, level) - mean(present, level);
  const [first, second] = forest.subgroups.map(({ level }) => shift(level));
  return forest.total.effect[row] + (forest.moderator ? second - first : shift(""));
}

function leaveOneOutView(forest, { sources, reruns }, row) {
  const own = table.analyses.find(({ name }) => name === forest.analysis);
  // A headline on p-values shows the effects of another analysis.
  const judges = [...new Set([forest === table.forests[0] ? headline : own, own])].filter(({ needs }) => needs);
  if (!judges.length) return [];
  const decimals = forest.totalDecimals;
  const lines = judges[0].clusters.map(({ name, columns }) => {
    const places = [...own.clusters.keys()].filter((i) => columns.includes(own.clusters[i].columns[0]));
    const rerun = places.length === 1 && reruns?.[places[0]];
    const estimate = rerun || { effect: recombined(forest, sources, row, columns), low: NaN };
    const verdict = (analysis) => {
      const found = isFoundWithout(analysis, row, columns[0]);
      const q = analysis === own && rerun ? rerun.log10q : null;
      if (Number.isNaN(q)) return cell("absent", withoutQ(rerun.effect));
      const words = analysis.found[row] ? ["lost", "found"] : ["not found", "gained"];
      return cell(found ? "found" : "", words[Number(found)], q === null ? "" : `, q = ${shortProbability(q)}`);
    };
    return [cell("name", name), cell("n", estimateText(estimate, decimals)), ...judges.map(verdict)];
  });
  const [title, meaning] = reruns
    ? ["Estimate [95% CI]", `Each line is a rerun of ${own.name} without that study or cluster.`]
    : forest.isPooled
      ? ["Approximate estimate", "The other studies keep their shares in the estimate. A rerun would weigh them anew, and give an interval."]
      : ["Median effect", `The median of the other studies' ${forest.unit}.`];
  const headings = [heading("", "Without"), heading("n", title), ...judges.map(({ name }) => heading("", name))];
  return [
    element("h4", {}, "One study left out"),
    smallTable(headings, lines),
    element("p", { className: "fine" }, meaning),
  ];
}
