// Unpacking what gene_data.py packed.

async function unpack({ kept, bytes }) {
  const text = atob(bytes);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const inflater = new DecompressionStream("deflate");
  const stream = new Response(packed).body.pipeThrough(inflater);
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Float64Array(planes.length / kept);
  const littleEndian = new Uint8Array(values.buffer);
  for (let plane = 0, from = 0; plane < kept; plane++) {
    for (let to = 7 - plane; to < littleEndian.length; to += 8) littleEndian[to] = planes[from++];
  }
  return values;
}

async function unpackAll(holder) {
  await Promise.all(
    Object.entries(holder).map(async ([key, value]) => {
      if (value === null || typeof value !== "object") return;
      holder[key] = await (value.kept ? unpack(value) : unpackAll(value));
    }),
  );
  return holder;
}

async function loadTable() {
  const { genes, ...rest } = JSON.parse(byId("table-data").textContent);
  const table = { genes, ...(await unpackAll(rest)), foundBy: new Uint16Array(genes.length) };
  for (const analysis of table.analyses) {
    analysis.found.forEach((found, row) => (table.foundBy[row] += found));
    analysis.needs &&= studiesNeeded(analysis.needs, table.studies);
  }
  return table;
}

// The names of the studies without which a discovery is lost, by the gene's row.
function studiesNeeded(pairs, studies) {
  const needs = new Map();
  pairs.genes.forEach((row, i) => {
    if (!needs.has(row)) needs.set(row, []);
    needs.get(row).push(studies[pairs.studies[i]].name);
  });
  return needs;
}

const isRobust = ({ found, needs }, row) => found[row] && needs && !needs.has(row);

// The inverse of _two_digits.
function log10Of(code) {
  const exponent = Math.floor(code / 90);
  return exponent + Math.log10(1 + (code - 90 * exponent) / 10);
}

// What each study says of the gene in this row, and the same for each of its forest plots.
async function loadGene(table, row) {
  const rank = table.rank[row];
  if (rank >= table.held) return null;
  const packed = document.querySelectorAll(".gene-block")[Math.floor(rank / table.block)];
  const block = await unpackAll(JSON.parse(packed.textContent));
  const first = (rank % table.block) * table.studies.length;
  const studies = table.studies.map((study, column) => ({
    ...study,
    effect: block.effect[first + column] / 10 ** table.decimals,
    state: block.state[first + column],
    sign: block.sign[first + column],
    log10p: log10Of(block.p[first + column]),
  }));
  const forests = table.forests.map(({ sources, decimals }, i) =>
    sources.map((source) => {
      const cell = (rank % table.block) * sources.length + source.place;
      const at = (name) => block.forests[i][name]?.[cell] ?? NaN;
      const unit = 10 ** (decimals + 1);
      return {
        ...source,
        effect: at("effect") / unit,
        low: (at("effect") - at("below")) / unit,
        high: (at("effect") + at("below") + at("excess")) / unit,
        weight: at("weight") / 10,
        log10p: studies[source.column]?.log10p ?? NaN,
      };
    }),
  );
  return { studies, forests };
}

const table = await loadTable();
