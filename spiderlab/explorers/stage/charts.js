// The crowd's two charts. Their axes depend on the time alone, so that teams can be compared.
/* global Pen, RUNS */
/* exported drawMeans, drawPositions */

// Up to each time: the step between ticks of the mean, and the width of the histogram's bins.
const SCALES = [
  { until: 100, tick: 2, bin: 1 },
  { until: 300, tick: 5, bin: 2 },
  { until: 1000, tick: 15, bin: 4 },
  { until: 3000, tick: 40, bin: 8 },
  { until: 10000, tick: 120, bin: 20 },
];
const scaleAt = (time) => SCALES.find(({ until }) => time <= until);

/** The mean displacements against time. `earlier` is the curve of the team before this one. */
function drawMeans(canvas, race, earlier) {
  const pen = new Pen(canvas, 18, 10);
  const { until, tick } = scaleAt(race.time);
  const [left, right, top, bottom] = [2, pen.width - 0.3, 0.6, pen.height - 1.3];
  const x = (time) => left + ((right - left) * time) / until;
  const y = (mean) => bottom - ((bottom - top) * (mean / tick + 0.4)) / 2.6;
  for (const mean of [0, tick, 2 * tick]) {
    pen.path([[left, y(mean)], [right, y(mean)]], mean ? "rule" : "faint", { width: 0.05 });
    pen.text(mean, left - 0.3, y(mean), "faint", "right");
  }
  pen.text(0, left, bottom + 0.7, "faint");
  pen.text("time t", x(until / 2), bottom + 0.7, "faint");
  pen.text(until.toLocaleString("en"), right, bottom + 0.7, "faint", "right");

  const line = (curve, errors) => curve.map(({ time, mean, error }) => [x(time), y(mean + errors * error)]);
  if (earlier) {
    const curve = earlier.curve.filter(({ time }) => time <= until);
    pen.path(line(curve, 0), "faint", { width: 0.1, dash: [0.1, 0.25] });
  }
  for (const name of ["lone", "team"]) {
    const curve = [...race[name].curve, race[name].now];
    pen.path([...line(curve, 2), ...line(curve, -2).reverse()], name, { opacity: 0.25 });
    pen.path(line(curve, 0), name, { width: 0.16 });
    pen.discs(line([race[name].now], 0), [0.2, 0.2], name);
  }
}

/** A histogram of each crowd's displacements. Each is scaled to its own tallest bar. */
function drawPositions(canvas, race) {
  const pen = new Pen(canvas, 18, 6.5);
  const { bin } = scaleAt(race.time);
  const [first, last] = [-20, 22];
  const x = (bins) => 0.3 + ((pen.width - 0.6) * (bins - first + 0.5)) / (last - first + 1);
  const row = (pen.height - 1.1) / 2;
  ["team", "lone"].forEach((name, index) => {
    const base = (index + 1) * row - 0.45;
    const counts = new Map();
    for (const position of race[name].positions) {
      // A run on the edge between two bins counts half in each, or the picture would lean forward.
      for (const place of [Math.round(position / bin), -Math.round(-position / bin)]) {
        counts.set(place, (counts.get(place) ?? 0) + 0.5);
      }
    }
    const tallest = Math.max(...counts.values());
    let outside = RUNS;
    for (let place = first; place <= last; place++) {
      const count = counts.get(place) ?? 0;
      const height = ((row - 0.6) * count) / tallest;
      pen.box(x(place - 0.45), base - height, x(0.9) - x(0), height, name);
      outside -= count;
    }
    pen.path([[x(first - 0.5), base], [x(last + 0.5), base]], "faint", { width: 0.05 });
    if (outside >= RUNS / 100) pen.text(`${Math.ceil(outside)} off the axis`, 0.3, base - row + 1.1, name, "left");
    const shown = x(Math.min(Math.max(race[name].shown.displacement() / bin, first), last));
    pen.path([[shown, base], [shown - 0.3, base + 0.45], [shown + 0.3, base + 0.45]], "ink");
  });
  pen.path([[x(0), 0.1], [x(0), 2 * row]], "faint", { width: 0.06, dash: [0.2, 0.3] });
  for (const place of [-20, -10, 0, 10, 20]) {
    pen.text(place * bin, x(place) + 0.5 * (place === first), pen.height - 0.5, "faint");
  }
}
