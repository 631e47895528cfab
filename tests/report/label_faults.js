// Lists each text of the open page that is cut off, shortened, covered or out of sight.
() => {
  const faults = [];
  const across = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left);
  const down = (a, b) => Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  // Some fonts add to their height a gap between lines. DejaVu, whose measures these are, does not.
  const letters = (text) => {
    const { x, y, width, height } = text.getBBox();
    const base = text.y.baseVal[0].value;
    const size = parseFloat(getComputedStyle(text).fontSize);
    const levels = [Math.max(y, base - 0.93 * size), Math.min(y + height, base + 0.24 * size)];
    const place = (...point) => new DOMPoint(...point).matrixTransform(text.getScreenCTM());
    const corners = levels.flatMap((level) => [place(x, level), place(x + width, level)]);
    const [xs, ys] = ["x", "y"].map((axis) => corners.map((own) => own[axis]));
    const [left, top] = [Math.min(...xs), Math.min(...ys)];
    return new DOMRect(left, top, Math.max(...xs) - left, Math.max(...ys) - top);
  };
  for (const svg of all("svg")) {
    const frame = svg.getBoundingClientRect();
    const texts = all("text", svg).map((own) => [own.textContent, letters(own)]);
    texts.forEach(([text, box], i) => {
      const lost = Math.max(box.width - across(box, frame), box.height - down(box, frame));
      if (!box.width || lost > 0.5) faults.push(`clipped: ${text}`);
      if (text.includes("…")) faults.push(`shortened: ${text}`);
      for (const [other, its] of texts.slice(0, i)) {
        if (across(box, its) > 1 && down(box, its) > 1) faults.push(`overlap: ${text}, ${other}`);
      }
    });
  }
  for (const part of all("html, td, th, summary, h3, dialog, dialog .scroll, #summary .scroll")) {
    const start = part.textContent.trim().slice(0, 80);
    if (part.scrollWidth > part.clientWidth + 1) faults.push(`out of sight: ${start}`);
  }
  return faults;
};
