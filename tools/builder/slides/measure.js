// Shows each slide with all its steps, and measures it in the screen's pixels.
async () => {
  const measured = [];
  await Promise.all([...document.fonts].map((font) => font.load()));
  await Promise.all([...document.images].filter((image) => !image.complete).map((image) => image.decode()));
  Reveal.layout();
  for (const [number, slide] of Reveal.getSlides().entries()) {
    Reveal.slide(number, 0, 99);
    const images = [...slide.querySelectorAll("img")];
    const scale = Reveal.getScale();

    // How far anything sticks out of its column, or out of the screen.
    let overflow = 0;
    const stickOut = (inner, outer) => {
      if (!inner.width || !inner.height) return;
      const sides = [outer.left - inner.left, inner.right - outer.right, inner.bottom - outer.bottom];
      overflow = Math.max(overflow, ...sides);
    };
    stickOut(slide.querySelector(".frame").getBoundingClientRect(), new DOMRect(0, 0, innerWidth, innerHeight));
    for (const column of slide.querySelectorAll(".column")) {
      for (const part of column.querySelectorAll(":not(svg *)")) {
        stickOut(part.getBoundingClientRect(), column.getBoundingClientRect());
      }
    }
    for (const part of slide.querySelectorAll(".frame :is(pre, p, li, h1, h2)")) {
      overflow = Math.max(overflow, (part.scrollWidth - part.clientWidth) * scale);
    }

    const sizes = [...slide.querySelectorAll(".frame :not(sup, script, svg, svg *)")]
      .filter((part) => [...part.childNodes].some((node) => node.nodeType === 3 && node.data.trim()))
      .filter((part) => part.getClientRects().length)
      .map((part) => parseFloat(getComputedStyle(part).fontSize) * scale);

    const plots = images.filter((image) => image.naturalWidth && image.matches("[data-inches], .sliders-picture"));
    const figures = plots.map((image) => {
      const box = image.getBoundingClientRect();
      const width = Math.min(box.width, (box.height * image.naturalWidth) / image.naturalHeight);
      return { width, inches: image.dataset.inches, file: image.dataset.inches ? null : image.src };
    });

    const title = slide.querySelector("h1, h2");
    measured.push({
      overflow,
      smallest_text: Math.min(...sizes),
      figures,
      title_lines: Math.round(title.offsetHeight / parseFloat(getComputedStyle(title).lineHeight)),
      broken_pictures: images.filter((image) => !image.hidden && !image.naturalWidth).length,
      maths_errors: [...slide.querySelectorAll("[data-mjx-error]")].map((error) => error.dataset.mjxError),
    });
  }
  return measured;
}
