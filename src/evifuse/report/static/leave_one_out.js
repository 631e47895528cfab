// What becomes of one gene without each study or cluster.

const ESTIMATES = {
  rerun: ["Estimate [95% CI]", "each line is a rerun without that study or cluster."],
  shares: ["Approximate estimate", "the other studies keep their shares; a rerun may differ."],
  median: ["Median effect", "the median of the other studies."],
};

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
  const first = forest === table.forests[0] ? headline : own;
  const judges = [...new Set([first, own])].filter(({ needs }) => needs);
  if (!judges.length) return [];
  const decimals = forest.totalDecimals;
  const lines = judges[0].clusters.map(({ name, columns }) => {
    const within = own.clusters.filter((each) => columns.includes(each.columns[0]));
    const rerun = within.length === 1 && reruns?.[own.clusters.indexOf(within[0])];
    const estimate = rerun || { effect: recombined(forest, sources, row, columns), low: NaN };
    const verdict = (analysis) => {
      const found = isFoundWithout(analysis, row, columns[0]);
      const q = analysis === own && rerun ? rerun.log10q : null;
      if (Number.isNaN(q)) return cell("absent", withoutQ(rerun.effect));
      const word = (analysis.found[row] ? ["lost", "found"] : ["not found", "gained"])[+found];
      return cell(found ? "found" : "", word, q === null ? "" : `, q = ${shortProbability(q)}`);
    };
    return [cell("name", name), cell("n", estimateText(estimate, decimals)), ...judges.map(verdict)];
  });
  const [title, meaning] = ESTIMATES[reruns ? "rerun" : forest.isPooled ? "shares" : "median"];
  const names = judges.map(({ name }) => heading("", name));
  return [
    element("h4", {}, "One study left out"),
    smallTable([heading("", "Without"), heading("n", title), ...names], lines),
    element("p", { className: "fine" }, `${own.name}, ${forest.unit}: ${meaning}`),
  ];
}
