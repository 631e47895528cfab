// One gene: its forest plot, each analysis's verdict on it, and what each study says.

const NOT_TESTED = 0;
const SIGNIFICANT = 2;

// Gives a heading, and then what stands beneath it.
async function geneView(name) {
  const exact = table.genes.indexOf(name);
  const row = exact < 0 ? foldedRows.get(name.toLowerCase()) : exact;
  if (row === undefined) {
    const advice = "Search the gene table for a part of the name.";
    return [name, element("p", {}, `No study has a gene named “${name}”. ${advice}`)];
  }
  const gene = await loadGene(table, row);
  const facts = verdictTable(table.analyses, row).concat(addedFacts(row));
  const absent =
    `This page holds single studies for the ${wholeText(table.held)} strongest genes only. ` +
    "For this one, see genes.tsv, or draw it with “evifuse plot”.";
  const without = element("div", { id: "gene-without" });
  const parts = gene
    ? [forestView(gene, row, without), facts, studyTable(gene.studies, table.decimals), without]
    : [element("p", { className: "muted" }, absent), facts];
  return [table.genes[row], ...parts.flat()];
}

function addedFacts(row) {
  const facts = table.added.flatMap((column) => [
    element("dt", {}, column.heading),
    element("dd", {}, element("b", {}, addedText(column, row)), ` ${column.explanation}`),
  ]);
  return facts.length ? element("dl", {}, ...facts) : [];
}

// Its choice of analysis also fills `without`.
function forestView(gene, row, without) {
  if (!table.forests.length) return [];
  const picture = element("div", { className: "scroll panels", id: "gene-forest" });
  const option = ({ analysis }, i) => element("option", { value: i }, analysis);
  const choice = element("select", { ariaLabel: "Analysis" }, ...table.forests.map(option));
  const both = () => [table.forests[choice.value], gene.forests[choice.value]];
  const chosen = () => forestOf(table, ...both(), row);
  const savers = saveButtons((format) => {
    const forest = chosen();
    const name = `${table.genes[row]}_forest_${forest.analysis}`;
    saveFigure([forestPlot(forest)], "", name, format);
  });
  choice.hidden = table.forests.length === 1;
  choice.onchange = () => {
    const forest = chosen();
    const nothing = element("p", { className: "muted" }, "No study gives an effect for this gene.");
    picture.replaceChildren(forest.rows.length ? fittedForest(forest) : nothing);
    without.replaceChildren(...leaveOneOutView(...both(), row));
    savers.hidden = !forest.rows.length;
  };
  choice.onchange();
  return [element("div", { className: "controls tools" }, choice, savers), picture];
}

// The page's own forest plot is made for paper, and would have its estimates beyond a phone's edge.
async function addNarrowForest() {
  const wide = document.querySelector("#figures .scroll");
  const row = table.rank.indexOf(0);
  const gene = wide && (await loadGene(table, row));
  const forest = gene && forestOf(table, table.forests[0], gene.forests[0], row);
  if (!forest?.rows.length) return;
  const narrow = forestPlot(forest, Math.min(innerWidth, 520) - 36);
  wide.before(element("div", { className: "narrow" }, narrow));
}
const phone = matchMedia("(max-width: 640px)");
if (phone.matches) addNarrowForest();
else phone.addEventListener("change", addNarrowForest, { once: true });

const heading = (className, content) => element("th", { className }, content);

function smallTable(headings, rows) {
  const line = (cells) => element("tr", {}, ...cells);
  const parts = [element("thead", {}, line(headings)), element("tbody", {}, ...rows.map(line))];
  return element("div", { className: "scroll" }, element("table", {}, ...parts));
}

function studyTable(studies, decimals) {
  const units = new Set(studies.map(({ unit }) => unit).filter(Boolean));
  const headings = [
    heading("", "Study"),
    heading("", "Its own result"),
    heading("n minor", "Samples"),
    heading("n", units.size === 1 ? [...units][0] : "Effect"),
    heading("n", "p"),
  ];
  const rows = studies.map((study) => {
    const unit = units.size > 1 && !Number.isNaN(study.effect) ? ` (${study.unit})` : "";
    return [
      cell("name", study.name),
      studyVerdict(study),
      cell("n minor", wholeText(study.samples ?? NaN)),
      cell("n", fixedText(study.effect, decimals), unit),
      cell("n", shortProbability(study.log10p)),
    ];
  });
  return smallTable(headings, rows);
}

function studyVerdict({ state, sign, cut, list }) {
  if (state === NOT_TESTED) return cell("absent", "not tested");
  if (state !== SIGNIFICANT) {
    return cell("", `not significant ${list ? "(not listed)" : `at ${cut}`}`);
  }
  const direction = sign > 0 ? "higher" : sign < 0 ? "lower" : "";
  return cell(direction, element("b", {}, direction || "significant"), ` at ${cut}`);
}

const anyOf = (names) => (names.length > 4 ? `any of ${names.length} studies` : names.join(" or "));

function verdictTable(analyses, row) {
  if (!analyses.length) return [];
  const headings = [
    heading("", "Analysis"),
    heading("", "Verdict"),
    heading("n minor", "p"),
    heading("n", "q"),
    heading("", "One study left out"),
  ];
  const rows = analyses.map(({ name, level, log10p, log10q, found, needs, opposed }) => {
    const needed = needs?.get(row);
    const leaveOneOut = needed ? `lost without ${anyOf(needed)}` : "robust: still found";
    const against = found[row] && opposed?.[row] ? `; ${opposed[row]} significant the other way` : "";
    const verdict = `${found[row] ? "found" : "not found"} at ${level}${against}`;
    return [
      cell("name", name),
      Number.isNaN(log10q[row])
        ? cell("absent", withoutQ(log10p[row]))
        : cell(found[row] ? "found" : "", verdict),
      cell("n minor", shortProbability(log10p[row])),
      cell("n", shortProbability(log10q[row])),
      cell("wide", found[row] && needs ? leaveOneOut : ""),
    ];
  });
  return [smallTable(headings, rows)];
}
