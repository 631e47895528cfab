// The gene table as CSV, in a form that a spreadsheet opens without changing or running anything.

const EXPORTED_DIGITS = 8;
const FORMULA = /^\s*[=+\-@]|^[\t\r]/;
const MONTH =
  "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|" +
  "nov(ember)?|dec(ember)?";
const DATE_OR_NUMBER = new RegExp(
  `^((${MONTH})[- ]?\\d+|\\d+[- ]?(${MONTH})|\\d+e\\d+|\\d+([-/.:]\\d+)+|0\\d+|\\d{12,})$`,
  "i",
);

function csvText(text) {
  if (FORMULA.test(text)) text = `'${text}`;
  // Quotation marks alone do not stop Excel from turning SEPT2 into a date.
  else if (DATE_OR_NUMBER.test(text)) text = `="${text}"`;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const csvNumber = (value) =>
  Number.isNaN(value) ? "NA" : Number(value.toPrecision(EXPORTED_DIGITS));
const csvProbability = (log10) =>
  Number.isNaN(log10) ? "NA" : probabilityText(log10, EXPORTED_DIGITS);

function exportedColumns(table) {
  const columns = [
    ["gene", (row) => csvText(table.genes[row])],
    ["n_studies", (row) => table.tested[row]],
    ["n_higher", (row) => table.higher[row]],
    ["n_lower", (row) => table.lower[row]],
    ["median_effect", (row) => csvNumber(table.median[row])],
  ];
  for (const { name, log10p, log10q, found, needs } of table.analyses) {
    columns.push(
      [`${name}_p`, (row) => csvProbability(log10p[row])],
      [`${name}_q`, (row) => csvProbability(log10q[row])],
      [`${name}_significant`, (row) => (Number.isNaN(log10q[row]) ? "NA" : found[row])],
    );
    if (needs) columns.push([`${name}_needs`, (row) => csvText(needs.get(row)?.join(",") ?? "NA")]);
  }
  for (const { analysis, total, i2 } of table.forests.filter(({ isPooled }) => isPooled)) {
    const own = { effect: total.effect, ci_low: total.low, ci_high: total.high, i2 };
    for (const [name, values] of Object.entries(own)) {
      columns.push([`${analysis}_${name}`, (row) => csvNumber(values[row])]);
    }
  }
  for (const { name, opposed } of table.analyses) {
    if (opposed) columns.push([`${name}_opposed`, (row) => csvNumber(opposed[row])]);
  }
  for (const { name, values } of table.added) columns.push([name, (row) => csvNumber(values[row])]);
  return columns;
}

function exportGenes(table, rows) {
  const columns = exportedColumns(table);
  const lines = rows.map((row) => columns.map(([, value]) => value(row)).join(","));
  const header = columns.map(([name]) => csvText(name)).join(",");
  // The byte-order mark tells Excel that the text is UTF-8.
  const file = new Blob(["\ufeff", [header, ...lines, ""].join("\r\n")], { type: "text/csv" });
  save(file, "genes.csv");
}
