// Unpacking what gene_data.py packed.

async function unpack({ kept, bytes, decimals }) {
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
  return decimals ? values.map((value) => value / 10 ** decimals) : values;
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
    analysis.needs &&= studiesByGene(analysis.needs, table.studies);
    analysis.gains &&= studiesByGene(analysis.gains, table.studies);
  }
  return table;
}

// The names of the studies without which a discovery is lost, or gained, by the gene's row.
function studiesByGene(pairs, studies) {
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
    effect: block.effect[first + column],
    state: block.state[first + column],
    sign: block.sign[first + column],
    log10p: log10Of(block.p[first + column]),
  }));
  const forests = table.forests.map(({ analysis, sources, decimals, totalDecimals }, i) => {
    const cellOf = (arrays, width, place, unit) => {
      const at = (name) => arrays[name]?.[(rank % table.block) * width + place] ?? NaN;
      return {
        effect: at("effect") / unit,
        low: (at("effect") - at("below")) / unit,
        high: (at("effect") + at("below") + at("excess")) / unit,
        weight: at("weight") / 10,
        log10q: log10Of(at("q")),
      };
    };
    const { reruns, ...cells } = block.forests[i];
    const { clusters } = table.analyses.find(({ name }) => name === analysis);
    return {
      sources: sources.map((source) => ({
        ...source,
        ...cellOf(cells, sources.length, source.place, 10 ** (decimals + 1)),
        log10p: source.columns.length > 1 ? NaN : studies[source.columns[0]].log10p,
      })),
      reruns:
        reruns && clusters.map((_, at) => cellOf(reruns, clusters.length, at, 10 ** totalDecimals)),
    };
  });
  return { studies, forests };
}

const table = await loadTable();
const headline = table.analyses.find(({ name }) => name === table.lead.analysis);
