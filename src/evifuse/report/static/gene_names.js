// Finding genes by name, in any letter case, and reading a list of them as it was pasted.

const foldedGenes = table.genes.map((gene) => gene.toLowerCase());
const foldedRows = new Map(foldedGenes.map((gene, row) => [gene, row]));
const isKnown = (name) => foldedRows.has(name.toLowerCase());

// An apostrophe within a name, as in 2'-PDE, opens no quotation.
const QUOTED = /(?<![^\s,;([{=])(["“„](?:[^"“”]|"")*["“”]|['‘`][^'‘’`]*['’`])(?![^\s,;)\]}])/;
// What R and Python write around a list: `genes <- c(`, `[`, and the `[1]` of a printed vector.
const WRAPPING = /^(\[\d+\]|c\(|[([{='"“‘])+|[)\]}'"”’]+$/g;
const ASSIGNMENT = /^[\w.]+\s*(<-|=)\s*(?=c\(|[([{])/;

function namesIn(text) {
  const unlessKnown = (read) => (piece) => (isKnown(piece) ? piece : read(piece));
  const word = unlessKnown((piece) => piece.replace(WRAPPING, ""));
  const phrase = unlessKnown((piece) => piece.split(/\s+/).map(word));
  const part = (piece, i) =>
    i % 2
      ? piece.slice(1, -1).replaceAll('""', '"').trim()
      : piece.trim().split(/\s*[,;]\s*/).flatMap(phrase);
  if (isKnown(text)) return [text];
  return [...new Set(text.replace(ASSIGNMENT, "").split(QUOTED).flatMap(part))].filter(Boolean);
}

// The inverse of namesIn. A name alone is quoted, or it would be looked for within others too.
const listText = (names) =>
  names
    .map((name) => (names[1] && /^[\w.-]+$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`))
    .join(", ");
