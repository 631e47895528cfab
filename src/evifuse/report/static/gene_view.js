// One gene in every study, as a forest plot, and each analysis's verdict on it.

const NOT_TESTED = 0;
const SIGNIFICANT = 2;

async function showGene(table, row) {
  const studies = await loadGene(table, row);
  const parts = [forestTable(studies, table.analyses, row), verdictTable(table.analyses, row)];
  // Under a long list of studies the verdicts would be out of sight.
  if (studies.length > 12) parts.reverse();
  byId("gene-name").textContent = table.genes[row];
  byId("gene-detail").replaceChildren(...parts.flat());
  byId("gene-view").showModal();
  byId("gene-view").scrollTop = 0;
}

const heading = (className, content) => element("th", { className }, content);

function smallTable(headings, rows) {
  const line = (cells) => element("tr", {}, ...cells);
  const parts = [element("thead", {}, line(headings)), element("tbody", {}, ...rows.map(line))];
  return element("div", { className: "scroll" }, element("table", {}, ...parts));
}

function forestTable(studies, analyses, row) {
  const pooled = analyses
    .filter((analysis) => analysis.pooled && !Number.isNaN(analysis.pooled.hundredths[row]))
    .map(({ name, pooled, found, log10p }) => ({
      name,
      verdict: cell("", "pooled"),
      look: found[row] ? "pooled significant" : "pooled",
      ...estimate(pooled, row),
      log10p: log10p[row],
    }));
  const lines = [...studies.map(studyLine), ...pooled];
  const extents = lines.map(({ effect, margin }) => Math.abs(effect) + margin);
  const known = extents.filter(Number.isFinite);
  // The scale ends on a multiple of 0.5, so that a tiny change looks tiny.
  const reach = known.length && Math.ceil(2.2 * Math.max(0.1, ...known)) / 2;
  const ticks = reach
    ? [`−${reach}`, "0", `+${reach}`].map((text) => element("span", {}, text))
    : [];
  const headings = [
    heading("", "Study"),
    heading("", "Result"),
    heading("", element("div", { className: "forest-scale" }, ...ticks)),
    heading("n", "log2 FC"),
    heading("n", "p"),
  ];
  const rows = lines.map((line) => [
    cell("", line.name),
    line.verdict,
    cell(`forest ${line.direction || "muted"}`, ...(reach ? forestMarks(line, reach) : [])),
    cell("n", signedText(line.effect)),
    cell("n", shortProbability(line.log10p)),
  ]);
  const caption = reach
    ? "Log2 fold change, case over control, with 1.96 standard errors on each side where known."
    : "No study gives a change in expression for this gene.";
  return [smallTable(headings, rows), element("p", { className: "fine" }, caption)];
}

function studyLine(study) {
  const { state, sign, cut, list } = study;
  if (state === NOT_TESTED) return { ...study, verdict: cell("absent", "not tested") };
  if (state !== SIGNIFICANT) {
    return {
      ...study,
      verdict: cell("", `not significant ${list ? "(not listed)" : `at ${cut}`}`),
    };
  }
  const direction = sign > 0 ? "higher" : sign < 0 ? "lower" : "";
  const verdict = cell(direction, element("b", {}, direction || "significant"), ` at ${cut}`);
  return { ...study, verdict, direction, look: "significant" };
}

function forestMarks({ effect, margin, look = "" }, reach) {
  const zero = element("span", { className: "zero" });
  if (!Number.isFinite(effect)) return [zero];
  const percent = (size) => (50 * size) / reach;
  const title = margin ? `${signedText(effect)} ± ${margin.toFixed(2)}` : "";
  const interval = element("span", { className: "interval", title });
  interval.style.left = `${50 + percent(effect - margin)}%`;
  interval.style.width = `${percent(2 * margin)}%`;
  const mark = element("span", { className: `estimate ${look}`, title });
  mark.style.left = `${50 + percent(effect)}%`;
  return [zero, interval, mark];
}

const anyOf = (names) => (names.length > 4 ? `any of ${names.length} studies` : names.join(" or "));

function verdictTable(analyses, row) {
  if (!analyses.length) return [];
  const headings = [
    heading("", "Analysis"),
    heading("", "Verdict"),
    heading("n", "p"),
    heading("n", "q"),
    heading("", "One study left out"),
  ];
  const rows = analyses.map(({ name, level, log10p, log10q, found, needs }) => {
    const needed = needs?.get(row);
    const robustness = needed ? `lost without ${anyOf(needed)}` : "robust: still found";
    return [
      cell("", name),
      Number.isNaN(log10q[row])
        ? cell("absent", "not tested")
        : cell(found[row] ? "found" : "", `${found[row] ? "found" : "not found"} at ${level}`),
      cell("n", shortProbability(log10p[row])),
      cell("n", shortProbability(log10q[row])),
      cell("wide", found[row] && needs ? robustness : ""),
    ];
  });
  return [smallTable(headings, rows)];
}
