// One gene in every study, as a forest plot, above each analysis's verdict.

const NOT_TESTED = 0;
const SIGNIFICANT = 2;
const Z_95 = 1.96;

async function showGene(table, row) {
  const results = (await loadStudies()).map((values, column) => ({
    ...table.studies[column],
    ...Object.fromEntries(Object.entries(values).map(([key, all]) => [key, all[row]])),
  }));
  const verdicts = table.analyses.map((analysis) => verdictRow(analysis, row));
  const parts = [
    studyTable(results),
    element("p", { className: "fine" }, forestCaption(results)),
    verdicts.length ? smallTable(["Analysis", "Verdict", "p", "q", "One study left out"], verdicts) : "",
  ];
  // Under a long list of studies the verdicts would be out of sight.
  if (results.length > 12) parts.unshift(parts.pop());
  byId("gene-name").textContent = table.genes[row];
  byId("gene-detail").replaceChildren(...parts);
  byId("gene-view").showModal();
  byId("gene-view").scrollTop = 0;
}

function smallTable(headings, rows) {
  const classOf = (i) => rows[0].children[i].className.replace("forest", "forest-scale");
  const head = headings.map((text, i) =>
    element("th", { className: classOf(i).match(/\bn\b|forest-scale/)?.[0] ?? "" }, text),
  );
  const table = element(
    "table",
    {},
    element("thead", {}, element("tr", {}, ...head)),
    element("tbody", {}, ...rows),
  );
  return element("div", { className: "scroll" }, table);
}

function studyTable(results) {
  const extents = results.map(({ effect, se }) => Math.abs(effect) + (Z_95 * se || 0));
  const reach = Math.max(0, ...extents.filter(Number.isFinite));
  const rows = results.map((result) => studyRow(result, 1.06 * reach || 1));
  return smallTable(["Study", "Result", reach ? "lower ← 0 → higher" : "", "log2 FC", "p"], rows);
}

function studyRow(result, reach) {
  const { name, state, sign, cut, list, effect, log10p } = result;
  const direction = state === SIGNIFICANT && sign ? (sign > 0 ? "higher" : "lower") : "";
  const verdict =
    state === NOT_TESTED
      ? cell("absent", "not tested")
      : state === SIGNIFICANT
        ? cell(direction, element("b", {}, direction || "significant"), ` at ${cut}`)
        : cell("", list ? "not significant (not listed)" : `not significant at ${cut}`);
  const marks = Number.isFinite(effect) ? forestMarks(result, reach) : [];
  return element(
    "tr",
    {},
    cell("", name),
    verdict,
    cell(`forest ${direction || "muted"}`, element("span", { className: "zero" }), ...marks),
    cell("n", signedText(effect)),
    cell("n", shortProbability(log10p)),
  );
}

function forestMarks({ effect, se, state }, reach) {
  const percent = (size) => (50 * size) / reach;
  const margin = Z_95 * se || 0;
  const interval = element("span", { className: "interval" });
  interval.style.left = `${50 + percent(effect - margin)}%`;
  interval.style.width = `${percent(2 * margin)}%`;
  const estimate = element("span", { className: "estimate" });
  estimate.classList.toggle("significant", state === SIGNIFICANT);
  estimate.style.left = `${50 + percent(effect)}%`;
  if (margin) {
    interval.title = estimate.title = `${signedText(effect - margin)} to ${signedText(effect + margin)}`;
  }
  return [interval, estimate];
}

function forestCaption(results) {
  if (!results.some(({ effect }) => Number.isFinite(effect))) {
    return "No study gives a fold change for this gene.";
  }
  return `Log2 fold change, case over control, with ${Z_95} standard errors on each side where known.`;
}

function verdictRow({ name, level, log10p, log10q, found, needs }, row) {
  const verdict = Number.isNaN(log10q[row])
    ? cell("absent", "not tested")
    : cell(found[row] ? "found" : "", `${found[row] ? "found" : "not found"} at ${level}`);
  const needed = needs?.get(row);
  const robustness = needed ? `needs ${needed.join(", ")}` : "needs no one study";
  return element(
    "tr",
    {},
    cell("", name),
    verdict,
    cell("n", shortProbability(log10p[row])),
    cell("n", shortProbability(log10q[row])),
    cell("wide", found[row] && needs ? robustness : ""),
  );
}
