// With ?print-pdf in the address, reveal.js moves each slide into a page of its own making.
// The pages that are only for paper must then be put back after their slides.
document.addEventListener("pdf-ready", () => {
  const pages = document.querySelectorAll(".pdf-page");
  for (const extra of [...document.querySelectorAll(".paper-only")].reverse()) {
    pages[extra.dataset.after - 1].after(extra);
  }
});
