// The table of all genes: search, filter, sort and turn pages. Only one page is ever in the DOM.

const PAGE_SIZE = 15;
const MOST_NAMED = 10;

const [search, filter, direction] = ["search", "filter", "direction"].map((id) =>
  byId(`gene-${id}`),
);

const { lead } = table;
const effects = lead.effect ?? table.median;
const pooling = table.forests[0]?.isPooled ? table.forests[0] : null;

const countColumn = (title, note, values, className = "") => ({
  title,
  note,
  values,
  order: -1,
  draw: (row) => cell(`n ${values[row] ? className : "muted"}`, wholeText(values[row])),
});
const effectColumn = {
  title: lead.label[0].toUpperCase() + lead.label.slice(1),
  note: pooling ? "with its 95% interval" : "of the studies",
  values: effects,
  order: -1,
  draw(row) {
    const ends = pooling ? [pooling.total.low[row], pooling.total.high[row]] : [NaN];
    const interval = ends.map((end) => fixedText(end, lead.decimals)).join(" to ");
    const aside = element("span", { className: "interval" }, Number.isNaN(ends[0]) ? "" : interval);
    return cell("n", fixedText(effects[row], lead.decimals), pooling ? aside : "");
  },
};
const i2Column = pooling && {
  title: "I²",
  note: "%",
  values: pooling.i2,
  order: -1,
  draw: (row) => cell("n", fixedText(pooling.i2[row], 0)),
};
const qColumn = (analysis) => ({
  title: analysis.name,
  note: "q-value",
  values: analysis.log10q,
  order: 1,
  draw(row) {
    const look = isRobust(analysis, row) ? "found robust" : analysis.found[row] ? "found" : "muted";
    return cell(`n ${look}`, shortProbability(analysis.log10q[row]));
  },
});
const addedColumn = (column) => ({
  title: column.heading,
  note: "",
  values: column.values,
  order: -1,
  draw: (row) => cell("n", addedText(column, row)),
});
const leadColumn = headline && qColumn(headline);
const columns = [
  {
    title: "Gene",
    note: "id",
    values: foldedGenes,
    order: 1,
    draw: (row) => cell("", element("button", { type: "button" }, table.genes[row])),
  },
  effectColumn,
  i2Column,
  leadColumn,
  ...table.added.map(addedColumn),
  headline?.opposed && countColumn("Opposed by", "studies", headline.opposed),
  countColumn("Tested in", "studies", table.tested),
  countColumn("Up in", "studies", table.higher, "higher"),
  countColumn("Down in", "studies", table.lower, "lower"),
  table.analyses.length > 1 && countColumn("Found by", "analyses", table.foundBy),
  ...table.analyses.filter((analysis) => analysis !== headline).map(qColumn),
].filter(Boolean);

const view = { column: null, order: 0, sorted: [], rows: [], page: 0 };

function sortBy(column) {
  view.order = column === view.column ? -view.order : column.order;
  view.column = column;
  const { values } = column;
  const compare = (a, b) => (values[a] > values[b]) - (values[a] < values[b]);
  const missing = (row) => Number.isNaN(values[row]);
  const { rank } = table;
  view.sorted = [...table.genes.keys()].sort(
    (a, b) => missing(a) - missing(b) || view.order * compare(a, b) || rank[a] - rank[b],
  );
  for (const each of columns) {
    each.heading.ariaSort = each !== column ? null : view.order > 0 ? "ascending" : "descending";
  }
  select();
}

// One word is looked for within names too, after the exact name. A list holds whole names.
function searched(text, names) {
  if (!text) return view.sorted;
  const [part, whole] = [text.toLowerCase(), new Set(names.map((name) => name.toLowerCase()))];
  const holdsPart = (row) => foldedGenes[row].includes(part) && !whole.has(foldedGenes[row]);
  return view.sorted.filter((row) => whole.has(foldedGenes[row])).concat(view.sorted.filter(holdsPart));
}

function select() {
  const [kind, name] = filter.value.split(":");
  const analysis = table.analyses.find((each) => each.name === name);
  const kept = {
    any: (row) => table.foundBy[row] > 0,
    all: (row) => table.foundBy[row] === table.analyses.length,
    found: (row) => analysis.found[row],
    without: (row) => isFoundWithout(headline, row, headline.clusters[name].columns[0]),
    robust: (row) => isRobust(analysis, row),
  }[kind];
  // Where the headline gives no direction, the studies in which the gene is significant do.
  const side = (row) =>
    lead.direction?.[row] || table.higher[row] - table.lower[row] || table.median[row];
  const directed = {
    higher: (row) => side(row) > 0,
    lower: (row) => side(row) < 0,
    mixed: (row) => table.higher[row] && table.lower[row],
  }[direction.value];
  const passes = (row) => (kept?.(row) ?? true) && (directed?.(row) ?? true);
  const text = search.value.trim();
  const names = namesIn(text);
  const matches = searched(text, names);
  view.rows = matches.filter(passes);

  // Neither a name that no study has nor a hidden gene may be taken for a gene without a change.
  const isPart = names[0] === text || (matches.length && !names.some(isKnown));
  const unknown = isPart ? [] : names.filter((name) => !isKnown(name));
  byId("gene-unknown").textContent = unknown.length ? `In no study: ${unknown.join(", ")}` : "";
  const hidden = text ? matches.filter((row) => !passes(row)).map((row) => table.genes[row]) : [];
  const named = hidden.slice(0, MOST_NAMED).join(", ");
  const more = hidden[MOST_NAMED] ? ` and ${wholeText(hidden.length - MOST_NAMED)} more` : "";
  byId("gene-hidden").hidden = !hidden.length;
  byId("gene-hidden").firstChild.textContent = `The filters hide ${named}${more}. `;
  turnTo(0);
}

function showInTable({ show, without, genes = "", direction: side = "" }) {
  filter.value = show ? `found:${show}` : without ? `without:${without}` : "";
  search.value = genes;
  direction.value = side;
  select();
}

function turnTo(page) {
  view.page = page;
  const first = page * PAGE_SIZE;
  const shown = view.rows.slice(first, first + PAGE_SIZE);
  const cells = (row) => columns.map(({ draw }) => draw(row));
  const line = (row) => element("tr", { onclick: () => openGene(table.genes[row]) }, ...cells(row));
  byId("gene-table").tBodies[0].replaceChildren(...shown.map(line));
  const total = view.rows.length;
  byId("gene-count").textContent = total
    ? `${wholeText(first + 1)} to ${wholeText(first + shown.length)} of ${wholeText(total)}`
    : "No gene matches.";
  byId("gene-previous").disabled = page === 0;
  byId("gene-next").disabled = first + PAGE_SIZE >= total;
}

for (const column of columns) {
  const label = [column.title, element("small", {}, column.note)];
  const button = element("button", { type: "button", onclick: () => sortBy(column) }, ...label);
  column.heading = element("th", { className: column === columns[0] ? "" : "n" }, button);
}
byId("gene-table").tHead.append(element("tr", {}, ...columns.map(({ heading }) => heading)));

search.oninput = filter.onchange = direction.onchange = select;
byId("gene-previous").onclick = () => turnTo(view.page - 1);
byId("gene-next").onclick = () => turnTo(view.page + 1);
byId("gene-export").onclick = () => exportGenes(table, view.rows);
byId("gene-unhide").onclick = () => showInTable({ genes: search.value });
for (const link of document.querySelectorAll("[data-show], [data-without]")) {
  link.addEventListener("click", () => showInTable(link.dataset));
}
sortBy(leadColumn ?? columns.find(({ values }) => values === table.tested));
