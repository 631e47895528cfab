// Paper cannot be unfolded or scrolled: open every fold, and shrink tables that are too wide.

// Of A4 or US letter within the margins and at the zoom of screens.css, less a card's padding.
const PRINTED_WIDTH = 830;
const unfolded = [];

addEventListener("beforeprint", () => {
  document.body.classList.add("printing");
  unfolded.push(...document.querySelectorAll("details:not([open])"));
  for (const fold of unfolded) fold.open = true;
  for (const own of document.querySelectorAll("table")) {
    own.style.width = "min-content";
    const fit = Math.min(PRINTED_WIDTH / own.offsetWidth, 1);
    own.style.width = "";
    own.style.setProperty("--fit", fit);
  }
});

addEventListener("afterprint", () => {
  document.body.classList.remove("printing");
  for (const fold of unfolded.splice(0)) fold.open = false;
});
