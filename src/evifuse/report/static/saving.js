// Saving a figure as SVG or PNG, at most two columns of a journal wide, under what it shows.

const PAPER = { mm: 174, width: 775, dpi: 600, mostPixels: 16_000, gap: 16 };

// Sets the panels in rows, beneath the run's title and their subject.
function sheet(panels, subject) {
  const marks = [];
  let [x, y, right, bottom] = [0, 0, 0, 0];
  for (const panel of panels) {
    const box = panel.viewBox.baseVal;
    if (x && x + box.width > PAPER.width) [x, y] = [0, bottom + PAPER.gap];
    const place = { transform: `translate(${x - box.x} ${y - box.y})`, "font-size": 11 };
    marks.push(shape("g", place, ...panel.cloneNode(true).children));
    [right, bottom] = [Math.max(right, x + box.width), Math.max(bottom, y + box.height)];
    x += box.width + PAPER.gap;
  }
  const title = [document.title, subject].filter(Boolean).join(" · ");
  const lines = wrapped(title, right);
  const heading = lines.map((text, i) => textMark(0, 7 + 13 * i, text, { fill: MUTED }));
  const top = 13 * lines.length + 6;
  const body = shape("g", { transform: `translate(0 ${top})` }, ...marks);
  return figure(title, right, top + bottom, [...heading, body]);
}

async function saveFigure(panels, subject, name, format) {
  const svg = sheet(panels, subject);
  const { width: across, height: down } = svg.viewBox.baseVal;
  const [mm, tallness] = [PAPER.mm * Math.min(across / PAPER.width, 1), down / across];
  const file = `${name.replace(/[^\p{L}\p{N}.-]+/gu, "_")}.${format}`;
  svg.removeAttribute("style");
  svg.setAttribute("width", `${Number(mm.toFixed(2))}mm`);
  svg.setAttribute("height", `${(mm * tallness).toFixed(2)}mm`);
  const text = new XMLSerializer().serializeToString(svg);
  if (format === "svg") return save(new Blob([text], { type: "image/svg+xml" }), file);
  const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
  await image.decode();
  const width = Math.min((mm / 25.4) * PAPER.dpi, PAPER.mostPixels / tallness);
  const canvas = element("canvas", { width, height: width * tallness });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => save(blob, file));
}

function saveButtons(saveAs) {
  const button = (format) =>
    element("button", { type: "button", onclick: () => saveAs(format) }, format.toUpperCase());
  return element("span", { className: "save" }, "Save as ", button("svg"), " ", button("png"));
}

for (const own of document.querySelectorAll("figure[data-file]")) {
  const { file, analysis } = own.dataset;
  const within = own.closest(".card, section").querySelector("summary b, h2")?.textContent;
  const stem = file.replace(/^figures\/|\.svg$/g, "");
  const name = analysis && !stem.includes("/") ? `${stem}_${analysis}` : stem;
  // Most panels name their analysis themselves.
  const isNamed = own.querySelector("svg").getAttribute("aria-label").endsWith(`(${analysis})`);
  const subject = analysis ? !isNamed && `analysis ${analysis}` : within;
  const saveAs = (format) => saveFigure(own.querySelectorAll(".scroll > svg"), subject, name, format);
  own.querySelector("figcaption").append(" ", saveButtons(saveAs));
}
