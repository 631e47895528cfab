// What the forest plot of one gene says, as figures/forest.py has it for print.

function forestOf(table, forest, { sources }, row) {
  const { moderator, subgroups, totalName, total } = forest;
  const { title, log10p, log10q } = table.analyses.find(({ name }) => name === forest.analysis);
  const present = sources.filter(({ effect }) => Number.isFinite(effect));
  const study = (source) => ({ ...source, kind: "study", size: sizeOf([source]) });
  const diamond = (name, { effect, low, high }, members, p = NaN) => ({
    kind: "pooled",
    name,
    size: sizeOf(members),
    effect: effect[row],
    low: low[row],
    high: high[row],
    weight: moderator ? NaN : 100,
    log10p: p,
  });
  const rows = subgroups.length ? [] : present.map(study);
  for (const subgroup of subgroups) {
    const members = present.filter((source) => source.subgroup === subgroup.level);
    if (!members.length) continue;
    rows.push({ kind: "heading", name: `${moderator}: ${subgroup.level}`, size: "", effect: NaN });
    rows.push(...members.map(study), diamond("Subgroup", subgroup, members));
  }
  if (subgroups.length === 2 || !moderator) {
    rows.push(diamond(totalName, total, moderator ? [] : present, log10p[row]));
  }

  const test = `p = ${shortProbability(log10p[row])}, q = ${shortProbability(log10q[row])}`;
  const isTested = !Number.isNaN(log10q[row]);
  const found = [`${title}: ${isTested ? test : withoutQ(log10p[row])}.`];
  if (isTested) found.push(...findings(forest, row));
  const notes = [...forest.notes];
  const absent = sources.length - present.length;
  if (absent) {
    notes.push(`No effect is known in ${wholeText(absent)} other stud${absent > 1 ? "ies" : "y"}.`);
  }
  const known = rows.filter(({ kind, effect }) => kind !== "pooled" || Number.isFinite(effect));
  const lines = [found.join(" "), notes.join(" ")].filter(Boolean);
  return { ...forest, title: `${table.genes[row]} (${forest.analysis})`, rows: known, notes: lines };
}

// The rules of a final list may leave out a gene that has a result.
const withoutQ = (result) => (Number.isNaN(result) ? "not tested" : "left out of the adjustment");

const sum = (values) => values.reduce((a, b) => a + b, 0);

function sizeOf(sources) {
  if (!sources.length || sources.some(({ sizes }) => !sizes.length)) return "";
  return sources[0].sizes.map((_, i) => sum(sources.map(({ sizes }) => sizes[i]))).join("/");
}

function findings({ moderator, subgroups, totalName, total, prediction, i2, tau2, decimals }, row) {
  const said = (name, { effect, low, high }, digits) =>
    `${name}: ${estimateText({ effect: effect[row], low: low[row], high: high[row] }, digits)}.`;
  const found = moderator && !subgroups.length ? [said(totalName, total, decimals + 2)] : [];
  if (Number.isFinite(i2[row])) {
    const between = Number.isNaN(tau2[row]) ? "" : `, τ² = ${tau2[row].toFixed(2 * decimals - 1)}`;
    const kind = moderator ? "Remaining heterogeneity" : "Heterogeneity";
    found.push(`${kind}: I² = ${i2[row].toFixed(0)}%${between}.`);
  }
  if (Number.isFinite(prediction.effect[row])) {
    found.push(said("Expected in a new study", prediction, decimals));
  }
  return found;
}
