// What the theme leaves undone: landing on a link's target, figures on a phone, printing, and the
// links in a downloaded notebook. Every page can be read without it.
(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const loaded = new Promise((done) => addEventListener("load", done));
  // Formulas, fonts and pictures arrive late, and each moves all that is below it.
  const settled = loaded
    .then(() => window.MathJax?.startup?.promise)
    .then(() => document.body.offsetHeight) // a layout, which asks for the formulas' fonts
    .then(() => document.fonts.ready);

  // Landing on a link's target

  function land() {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) {
      fold.open = true;
    }
    document.body.offsetHeight;
    return document.fonts.ready.then(() => target?.scrollIntoView({ behavior: "instant" }));
  }

  // After Back or a reload, or once the reader has moved, the place is theirs.
  let readerMoved = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  for (const event of ["wheel", "touchmove", "keydown", "pointerdown"]) {
    addEventListener(event, () => (readerMoved = true), { passive: true });
  }
  addEventListener("hashchange", () => location.hash.startsWith("#evidence-") && land());

  // Figures on a phone

  const SMALLEST_SCALE = 0.7; // a figure's 10 pt letters are then still over 10 px high

  function keepLegible(picture) {
    const strip = Object.assign(document.createElement("div"), { className: "figure-strip" });
    const outermost = picture.closest("a") ?? picture;
    outermost.replaceWith(strip);
    strip.append(outermost);
    strip.style.setProperty("--legible", `${SMALLEST_SCALE * picture.naturalWidth}px`);
    new ResizeObserver(() => {
      const overflows = strip.scrollWidth > strip.clientWidth + 1;
      strip.parentElement.classList.toggle("overflows", overflows);
    }).observe(strip);
  }

  // Printing

  const PAPER_WIDTH = 46; // in rem of print.css, inside a fold

  // Paper does not scroll, so a wide formula or table is shrunk to fit.
  function fitToPaper(element) {
    const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    element.style.removeProperty("--fit");
    element.classList.add("measured");
    const width = element.getBoundingClientRect().width / rem;
    element.classList.remove("measured");
    element.style.setProperty("--fit", Math.min(1, PAPER_WIDTH / width));
  }

  let undoPrinting = null;
  addEventListener("beforeprint", () => {
    const [page, shut] = [document.documentElement, all("article details:not([open])")];
    const theme = page.dataset.theme;
    page.dataset.theme = "light";
    shut.forEach((fold) => (fold.open = true));
    all("article table, article div.math mjx-math").forEach(fitToPaper);
    undoPrinting ??= () => {
      page.dataset.theme = theme;
      shut.forEach((fold) => (fold.open = false));
    };
  });
  addEventListener("afterprint", () => {
    undoPrinting?.();
    undoPrinting = null;
  });

  // Downloading a notebook

  // A site that was built with no address learns it here: see `to_site` in tools/book/links.py.
  async function downloadWithLinks(event) {
    const address = event.currentTarget.href;
    event.preventDefault();
    const reply = await fetch(address);
    if (!reply.ok) return location.assign(address);
    const site = new URL(document.documentElement.dataset.content_root, location).href;
    const text = (await reply.text()).replace(
      /<span data-page=([^>]+)>(.*?)<\/span>/gs,
      (_, page, words) => `[${words}](${site}${page})`,
    );
    Object.assign(document.createElement("a"), {
      href: URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" })),
      download: address.split("/").pop(),
    }).click();
  }

  addEventListener("DOMContentLoaded", () => {
    for (const link of all("a[href*='_sources/'][href$='.ipynb']")) {
      link.download = "";
      if (location.protocol !== "file:") link.addEventListener("click", downloadWithLinks);
    }
  });

  loaded.then(() => all("article figure > img, article figure > a > img").forEach(keepLegible));
  // The PDF and the tests wait for this.
  window.bookReady = settled.then(() => readerMoved || land());
})();
