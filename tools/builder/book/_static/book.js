// A browser takes each file in a folder for a site of its own. So it ignores a link's `download`
// and may show a notebook as text, and a page may not fetch one. A page may load a script, so each
// notebook is also stored as a script that calls this.
function saveDownload(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  link.download = name;
  link.click();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[download][href$='.ipynb']");
  if (link) {
    event.preventDefault();
    const script = document.createElement("script");
    script.src = `_static/downloads/${link.pathname.split("/").pop()}.js`;
    document.head.append(script);
  }
  // On a phone, book.css enlarges a heatmap and fits any other picture. A tap swaps the two.
  if (event.target.matches(".cell_output img")) {
    event.target.closest(".cell_output").classList.toggle("tapped");
  }
});

// Paper is white, so a dark page would print in pale ink.
window.addEventListener("beforeprint", () => {
  const page = document.documentElement.dataset;
  const theme = page.theme;
  page.theme = "light";
  window.addEventListener("afterprint", () => (page.theme = theme), { once: true });
});
