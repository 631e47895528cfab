// The page's address: #gene=HPN opens a gene, and #genes=HPN,AMACR lists some in the table.

const dialog = byId("gene-view");
// Where the reader was before a gene was opened.
let behind = null;

function decoded(text) {
  try {
    return decodeURIComponent(text).trim();
  } catch {
    return text;
  }
}

async function follow() {
  const { hash } = location;
  const [, kind, value] = hash.match(/^#(genes?)=(.*)/) ?? [];
  if (kind === "gene") {
    const parts = await geneView(decoded(value));
    if (location.hash !== hash) return;
    byId("gene-name").textContent = parts.shift();
    byId("gene-detail").replaceChildren(...parts);
    if (!dialog.open) dialog.showModal();
    dialog.scrollTop = 0;
    return;
  }
  const returns = dialog.open && hash === behind;
  dialog.close();
  behind = hash;
  if (kind && !returns) {
    showInTable({ genes: listText(value.split(",").map(decoded).filter(Boolean)) });
    byId("genes").scrollIntoView();
  }
}

// Unlike setting location.hash, this leaves the page where it is scrolled to.
function visit(hash) {
  history.pushState(null, "", location.href.split("#")[0] + hash);
  follow();
}

const openGene = (name) => visit(`#gene=${encodeURIComponent(name)}`);
const closeGene = () => visit(behind ?? "");

dialog.oncancel = byId("gene-close").onclick = closeGene;
dialog.onclick = ({ target, offsetX: x, offsetY: y }) => {
  const outside = x < 0 || y < 0 || x > dialog.offsetWidth || y > dialog.offsetHeight;
  if (target === dialog && outside) closeGene();
};
document.addEventListener("click", ({ target }) => {
  const gene = target.closest("[data-gene]");
  if (gene) openGene(gene.dataset.gene);
  // A link to the address that the page has already changes nothing by itself.
  else if (target.closest("a[href^='#genes=']")?.hash === location.hash) follow();
});
addEventListener("hashchange", follow);
follow();
