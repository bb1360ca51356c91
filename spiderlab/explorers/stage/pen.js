/* exported Pen */

/** Draws on a canvas in the colours of stage.css. Its unit is the height of the stage's text. */
class Pen {
  /** A canvas on a hidden slide has no size, but is drawn for printing, at the size given here. */
  constructor(canvas, hiddenWidth, hiddenHeight) {
    this.style = getComputedStyle(canvas);
    const em = parseFloat(this.style.fontSize);
    this.width = canvas.clientWidth / em || hiddenWidth;
    this.height = canvas.clientHeight / em || hiddenHeight;
    // A slide is scaled to the screen, so only this rectangle has the true number of pixels.
    const pixels = (canvas.getBoundingClientRect().width * devicePixelRatio) / this.width;
    const scale = canvas.closest(".stage-on-paper") ? 60 : pixels || 30;
    const [width, height] = [this.width, this.height].map((size) => Math.round(size * scale));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.scale = scale;
    this.colours = {};
    this.context = canvas.getContext("2d");
    // Not `reset`, which needs Safari 17.2. Each stroke sets the rest of the state for itself.
    this.context.resetTransform();
    this.context.clearRect(0, 0, width, height);
    this.context.scale(scale, scale);
    this.context.lineJoin = this.context.lineCap = "round";
  }

  colour(name) {
    return (this.colours[name] ??= this.style.getPropertyValue(`--stage-${name}`));
  }

  /** Fill the shape that `trace` makes, or outline it if a width is given. */
  paint(colour, { width, dash = [], opacity = 1 }, trace) {
    const context = this.context;
    context.beginPath();
    trace(context);
    context.globalAlpha = opacity;
    context.fillStyle = context.strokeStyle = this.colour(colour);
    context.lineWidth = width;
    context.setLineDash(dash);
    if (width) context.stroke();
    else context.fill();
    context.globalAlpha = 1;
  }

  path(points, colour, look = {}) {
    this.paint(colour, look, (context) => points.forEach(([x, y]) => context.lineTo(x, y)));
  }

  box(x, y, width, height, colour, look = {}) {
    this.paint(colour, look, (context) => context.rect(x, y, width, height));
  }

  /** Discs at these points, or flat ovals where the tracks are too close together for discs. */
  discs(points, [across, up], colour, look = {}) {
    this.paint(colour, look, (context) => {
      // Two half circles, joined. `roundRect` needs Safari 16.
      const radius = Math.min(across, up);
      const flat = across - radius;
      for (const [x, y] of points) {
        context.moveTo(x + flat, y - radius);
        context.arc(x + flat, y, radius, -Math.PI / 2, Math.PI / 2);
        context.arc(x - flat, y, radius, Math.PI / 2, -Math.PI / 2);
        context.closePath();
      }
    });
  }

  text(words, x, y, colour, align = "center", weight = 400) {
    const context = this.context;
    // In pixels, since browsers round a font's size before they scale it.
    context.save();
    context.resetTransform();
    context.font = `${weight} ${0.9 * this.scale}px ${this.style.fontFamily}`;
    context.textAlign = align;
    context.textBaseline = "middle";
    context.fillStyle = this.colour(colour);
    context.fillText(String(words).replace("-", "−"), x * this.scale, y * this.scale);
    context.restore();
  }
}
