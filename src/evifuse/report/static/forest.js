// The forest plot as SVG, laid out like figures/forest.py at the width of two columns, or for a phone.

const FOREST = { width: 767, gap: 12, line: 13, widePlot: 130, roomyRows: 30, reach: 1.5 };

function forestPlot({ title, unit, decimals, rows, notes }, width = FOREST.width) {
  const { gap, line } = FOREST;
  // A phone has room for the names, the plot and the estimates. Tables beneath have the rest.
  const isWide = width > 0.7 * FOREST.width;
  const widest = (texts) =>
    Math.max(...texts.map((text, i) => textWidth(text, rows[i - 1]?.kind !== "study")));
  const sizes = ["n", ...rows.map(({ size }) => size)];
  const sizeWidth = isWide && rows.some(({ size }) => size) ? gap + widest(sizes) : 0;
  const columns = numberColumns(rows, decimals).filter(([name]) => isWide || name.includes("CI"));
  const widths = columns.map((texts) => gap + widest(texts));
  const free = width - sizeWidth - sum(widths) - gap;
  const names = ["Study", ...rows.map(({ name }) => name)];
  const nameWidth = Math.min(widest(names), Math.max(free - (isWide ? FOREST.widePlot : 90), 70));
  const left = nameWidth + sizeWidth + gap;
  const right = left + free - nameWidth;
  const axis = forestAxis(rows, left, right);

  const titles = wrapped(title, width / 1.2, true);
  const above = 15 * (titles.length - 1);
  const marks = titles.map((own, i) => textMark(0, 9 + 15 * i - above, own, { bold: true, size: 13 }));
  const writeCells = (index, level, bold) => {
    const style = { anchor: "end", bold };
    if (sizeWidth) marks.push(textMark(nameWidth + sizeWidth, level, sizes[index], style));
    columns.forEach((texts, i) =>
      marks.push(textMark(right + sum(widths.slice(0, i + 1)), level, texts[index], style)),
    );
  };
  marks.push(textMark(0, 31, "Study", { bold: true }), lineMark(0, 41, width, 41, INK, 0.8));
  writeCells(0, 31, true);
  const heaviest = Math.max(...rows.map((row) => (row.kind === "study" && row.weight) || 0));
  let top = 44;
  rows.forEach((row, index) => {
    const bold = row.kind !== "study";
    const lines = wrapped(row.name, nameWidth, bold);
    const padding = rows.length <= FOREST.roomyRows || lines.length > 1 ? 5 : 0;
    top += 4 * bold;
    const level = top + (padding + line * lines.length) / 2;
    lines.forEach((text, i) =>
      marks.push(textMark(0, top + padding / 2 + line * (i + 0.5), text, { bold })),
    );
    writeCells(index + 1, level, bold);
    marks.push(...estimateMarks(row, axis, level, row.weight / heaviest));
    top += padding + line * lines.length;
  });
  top += 5;
  marks.push(lineMark(axis.x(0), 41, axis.x(0), top, MUTED, 0.8, true));
  marks.push(...axisMarks(axis, left, right, top));
  top += 29;
  for (const text of wrapped(unit, Math.max(right - left, 200))) {
    marks.push(textMark((left + right) / 2, top, text, { anchor: "middle" }));
    top += line;
  }
  for (const text of notes.flatMap((note) => wrapped(note, width))) {
    marks.push(textMark(0, top + 5, text, { fill: MUTED }));
    top += line;
  }
  return figure(title, width, top + above, [shape("g", { transform: `translate(0 ${above})` }, ...marks)]);
}

// As wide as the screen allows, less the margins of the page and of the figure.
const fittedForest = (own) => forestPlot(own, innerWidth > 640 ? FOREST.width : innerWidth - 44);

function numberColumns(rows, decimals) {
  const column = (heading, key, write) => [
    heading,
    ...rows.map((row) => (Number.isNaN(row[key] ?? NaN) ? "" : write(row))),
  ];
  return [
    column("Weight", "weight", ({ weight }) => `${weight.toFixed(1)}%`),
    column("Estimate [95% CI]", "effect", (row) => estimateText(row, decimals)),
    column("p", "log10p", ({ log10p }) => shortProbability(log10p)),
  ].filter((texts) => texts.slice(1).some(Boolean));
}

// It spans zero, every estimate and every diamond. A far wider interval ends in an arrow.
function forestAxis(rows, left, right) {
  const ends = (kind) =>
    rows.flatMap((row) => (row.kind === kind ? [row.low, row.high] : [])).filter(Number.isFinite);
  const core = [0, ...rows.map(({ effect }) => effect), ...ends("pooled")].filter(Number.isFinite);
  const [least, most] = [Math.min(...core), Math.max(...core)];
  const reach = FOREST.reach * (most - least) || Infinity;
  let low = Math.max(Math.min(least, ...ends("study")), least - reach);
  let high = Math.min(Math.max(most, ...ends("study")), most + reach);
  const room = 0.04 * (high - low);
  [low, high] = [low - room, high + (room || 1)];
  const share = (value) => Math.min(Math.max((value - low) / (high - low), 0), 1);
  return { low, high, x: (value) => left + share(value) * (right - left) };
}

function axisMarks({ low, high, x }, left, right, level) {
  const rough = (high - low) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((k) => power * k >= rough);
  const label = (k) => String(Number((k * step).toPrecision(8))).replace("-", "−");
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  const ticks = Array.from({ length: count }, (_, i) => first + i);
  const gap = (step * (right - left)) / (high - low);
  const every = Math.ceil((Math.max(...ticks.map((k) => textWidth(label(k)))) + 5) / gap);
  const style = { anchor: "middle", fill: MUTED };
  return [
    lineMark(left, level, right, level, MUTED),
    ...ticks.map((k) => lineMark(x(k * step), level, x(k * step), level + 4, MUTED)),
    ...ticks.map((k) => textMark(x(k * step), level + 12, k % every ? "" : label(k), style)),
  ];
}

// A square's area follows the study's weight, and a diamond is as wide as its interval.
function estimateMarks(row, axis, level, weight) {
  if (Number.isNaN(row.effect)) return [];
  const [low, middle, high] = [row.low, row.effect, row.high].map(axis.x);
  const polygon = (...points) => shape("polygon", { points: points.join(" "), fill: INK });
  if (row.kind === "pooled" && !Number.isNaN(low)) {
    return [polygon([low, level], [middle, level - 5], [high, level], [middle, level + 5])];
  }
  const arrow = (end, inwards) =>
    polygon([end, level], [end + inwards, level - 3], [end + inwards, level + 3]);
  const side = Number.isNaN(weight) ? 6 : Math.max(10 * Math.sqrt(weight), 2.5);
  const square = { x: middle - side / 2, y: level - side / 2, width: side, height: side };
  return [
    !Number.isNaN(low) && lineMark(low, level, high, level, INK),
    row.low < axis.low && arrow(low, 5),
    row.high > axis.high && arrow(high, -5),
    shape("rect", { ...square, fill: INK }),
  ];
}
