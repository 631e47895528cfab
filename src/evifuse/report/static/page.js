// What the page does outside the gene table: unfolding, the current section, and copying.

document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[href^='#']");
  const target = link && document.getElementById(link.getAttribute("href").slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
  for (const folded of target?.matches(".card, .check") ? target.querySelectorAll(".warning, .accepted") : []) {
    folded.open = true;
  }

  const button = event.target.closest("[data-copy]");
  if (!button) return;
  try {
    await navigator.clipboard.writeText(button.dataset.copy);
    button.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(button.parentElement.firstElementChild);
    button.textContent = "Selected: now copy it";
  }
});

const sectionInView = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      const link = document.querySelector(`nav a[href="#${target.id}"]`);
      link.ariaCurrent = isIntersecting ? "true" : null;
    }
  },
  { rootMargin: "-20% 0px -80% 0px" },
);
for (const section of document.querySelectorAll("section")) sectionInView.observe(section);
