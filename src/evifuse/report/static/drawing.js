// Making SVG in the page.

const INK = "#1f2933";
const MUTED = "#5f6b78";
const FONTS = "Arial, Helvetica, Liberation Sans, sans-serif";
const SLACK = 1.02;

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter(Boolean));
  return node;
}

function textMark(x, y, text, { anchor = "start", fill = INK, bold = false, size = 11 } = {}) {
  const style = { "text-anchor": anchor, "font-size": size, "font-weight": bold ? 700 : 400 };
  // A saved figure may be opened where there are other fonts.
  const length = ((textWidth(text, bold) / SLACK) * (size / 11)).toFixed(1);
  const fitted = { textLength: length, lengthAdjust: "spacingAndGlyphs" };
  return text && shape("text", { x, y: y + 0.35 * size, fill, ...style, ...fitted }, text);
}

function lineMark(x1, y1, x2, y2, stroke, width = 1, dashed = false) {
  const style = { stroke, "stroke-width": width, "stroke-dasharray": dashed ? "4 3" : "none" };
  return shape("line", { x1, y1, x2, y2, ...style });
}

function figure(title, width, height, marks) {
  const margin = 4;
  const box = { x: -margin, y: -margin, width: width + 2 * margin, height: height + 2 * margin };
  const attributes = {
    role: "img",
    "aria-label": title,
    "font-family": FONTS,
    viewBox: Object.values(box).join(" "),
    style: `--width:${box.width}px`,
  };
  return shape("svg", attributes, shape("rect", { ...box, fill: "#fff" }), ...marks);
}

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, bold = false) {
  ruler.font = `${bold ? "bold " : ""}11px ${FONTS}`;
  return SLACK * ruler.measureText(text).width;
}

// Breaks after spaces and punctuation, and within a word only if it is too long by itself.
function wrapped(text, width, bold = false) {
  const fits = (piece) => textWidth(piece.trimEnd(), bold) <= width;
  const lines = [""];
  for (const word of text.match(/(?: = |[.-](?=\d)|[^ _.-])+[ _.-]*|[ _.-]+/g) ?? []) {
    for (const piece of fits(word) ? [word] : word) {
      if (lines.at(-1) && !fits(lines.at(-1) + piece)) lines.push("");
      lines[lines.length - 1] += piece;
    }
  }
  return lines.map((line) => line.trimEnd());
}
