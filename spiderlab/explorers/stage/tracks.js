// The picture of the tracks: the team above, and the lone leg below it on the same sites.
/* global Pen */
/* exported Tracks */

class Tracks {
  constructor(canvas, race) {
    this.canvas = canvas;
    this.race = race;
    this.centre = 2; // The site in the middle of the view.
    this.drawnSites = this.runs.map((run) => [...run.sites]); // These glide after the true sites.
  }

  get runs() {
    return [this.race.team.shown, this.race.lone.shown];
  }

  /** Move the legs and the view by these shares of their way, and say whether they have arrived. */
  glide(legShare, viewShare) {
    let furthest = 0;
    this.runs.forEach((run, index) => {
      const drawn = this.drawnSites[index];
      run.sites.forEach((site, leg) => {
        drawn[leg] += legShare * (site - drawn[leg]);
        furthest = Math.max(furthest, Math.abs(site - drawn[leg]));
      });
    });
    // The view rests while the team is near its middle, so that the team is seen to move.
    const middle = (this.runs[0].rear + this.runs[0].front) / 2;
    const within = (sites) => Math.min(Math.max(this.centre, middle - sites), middle + sites);
    this.centre = within(4);
    const way = within(2) - this.centre;
    this.centre += viewShare * way;
    return Math.max(furthest, Math.abs(way)) < 0.01;
  }

  draw() {
    const pen = (this.pen = new Pen(this.canvas, 32, 18));
    const [run, lone] = this.runs;
    const { w } = run.team;
    const columns = Math.max(pen.width > 26 && w > 4 ? 20 : 16, run.span + 11);
    const pitch = pen.width / columns;
    this.x = (site) => pen.width / 2 + (site - this.centre) * pitch;
    this.sitesInView = Array.from({ length: columns + 2 }, (_, column) => {
      return Math.floor(this.centre - columns / 2) + column;
    });

    const [top, bottom, loneY] = [1.3, pen.height - 4.3, pen.height - 2.2];
    const row = Math.min((bottom - top) / w, 2 * pitch);
    const y = (spider) => (top + bottom) / 2 + (spider - (w - 1) / 2) * row;
    const radius = 0.36 * pitch;
    const size = [radius, Math.min(radius, 0.4 * row)];

    if (w > 1) this.drawReach(run, top, bottom);
    pen.path([[this.x(0), top], [this.x(0), loneY + 0.8]], "faint", { width: 0.05, dash: [0.2, 0.3] });
    for (const site of this.sitesInView) {
      const isLabelled = site % 5 === 0 && Math.abs(site - this.centre) < columns / 2 - 0.7;
      if (isLabelled) pen.text(site || "start", this.x(site), pen.height - 0.6, "faint");
    }
    pen.text(w > 1 ? `team of ${w}` : "one spider", 0.1, 0.6, "team", "left", 600);
    const substrate = Math.min(...run.unvisited);
    const isFarAhead = substrate - this.centre > columns / 2;
    const ahead = isFarAhead ? `substrate, ${substrate - run.front} sites ahead →` : "forward →";
    pen.text(ahead, pen.width - 0.1, 0.6, "faint", "right");
    this.drawRun(0, y, size, "ink");
    this.drawRun(1, () => loneY, [radius, radius], "lone");
    if (this.race.showsHop) this.drawHop(run, y(Math.floor(run.hop.leg / run.team.legs)), size, row);

    const lead = Math.round(lone.displacement() - run.displacement());
    const sites = `${Math.abs(lead)} sites`;
    const isOutOfView = Math.abs(lone.sites[0] - this.centre) > columns / 2;
    if (!isOutOfView) pen.text("lone leg", 0.1, loneY - 1.3, "lone", "left", 600);
    else if (lead < 0) pen.text(`← lone leg, ${sites} behind`, 0.1, loneY - 1.3, "lone", "left", 600);
    else pen.text(`lone leg, ${sites} ahead →`, pen.width - 0.1, loneY - 1.3, "lone", "right", 600);
  }

  /** The band of sites within d of every leg. On a taut tether, its edges are walls. */
  drawReach(run, top, bottom) {
    const drawn = this.drawnSites[0];
    const left = this.x(Math.max(...drawn) - run.span - 0.5);
    const right = this.x(Math.min(...drawn) + run.span + 0.5);
    this.pen.box(left, top, right - left, bottom - top, "band");
    for (const [x, way] of [[left, -1], [right, 1]]) {
      // The wall that barred a hop stays in its picture, even if the hop has made the tether slack.
      const hasBarred = this.race.showsHop && run.barrier(way) === "tether";
      if (run.isTaut() || hasBarred) this.pen.path([[x, top], [x, bottom]], "taut", { width: 0.14 });
    }
  }

  drawRun(index, y, size, legColour) {
    const [pen, run] = [this.pen, this.runs[index]];
    const { legs } = run.team;
    const times = (factor) => size.map((each) => factor * each);
    const bodies = [];
    const feet = this.drawnSites[index].map((site, leg) => [this.x(site), y(Math.floor(leg / legs))]);
    run.unvisited.forEach((unvisited, spider) => {
      const where = (isWanted) => this.sitesInView.filter(isWanted).map((site) => [this.x(site), y(spider)]);
      pen.discs(where((site) => site < unvisited), times(0.7), "product");
      pen.discs(where((site) => site >= unvisited), times(0.85), "substrate");
      bodies.push([(feet[spider * legs][0] + feet[(spider + 1) * legs - 1][0]) / 2, y(spider)]);
    });
    const thickness = Math.min(1, size[1] / 0.35);
    if (run.isTaut()) pen.path(bodies, "taut", { width: 0.24 * thickness });
    else pen.path(bodies, "team", { width: 0.14 * thickness });

    const held = feet.map(([, height], leg) => [this.x(run.sites[leg]), height]);
    const anchors = held.filter((_, leg) => run.onSubstrate[leg]);
    pen.discs(anchors, times(1.15), "substrate");
    pen.discs(anchors, times(1.15), "ink", { width: 0.1 * thickness });
    if (legs === 2) feet.forEach((foot, leg) => pen.path([foot, bodies[leg >> 1]], "ink", { width: 0.2 * thickness }));
    pen.discs(feet, [0.62 * size[0], Math.min(0.62 * size[0], size[1])], legColour);
  }

  /** Ring the sites where the leg could land, cross out those barred, and show where it went. */
  drawHop(run, y, [across, up], row) {
    const { pen } = this;
    const { leg, from, back, stay, forward } = run.hop;
    [back, stay, forward].forEach((isFree, place) => {
      const x = this.x(from + place - 1);
      if (isFree) pen.discs([[x, y]], [1.3 * across, 1.3 * up], "landing", { width: 0.15 });
      else if (place !== 1 && (run.team.legs === 1 || run.sites[leg ^ 1] !== from + place - 1)) {
        for (const tilt of [-0.8 * across, 0.8 * across]) {
          pen.path([[x - tilt, y - up], [x + tilt, y + up]], "taut", { width: 0.18 });
        }
      }
    });
    const way = run.sites[leg] - from;
    const [start, end] = [this.x(from) - (way ? 0 : 0.35), this.x(from + way) + (way ? 0 : 0.35)];
    const [foot, rise] = [y - 1.3 * up - 0.1, Math.min(1.3, Math.max(0.9, row / 2))];
    const arc = (context) => {
      context.moveTo(start, foot);
      context.bezierCurveTo(start, foot - rise, end, foot - rise, end, foot - 0.3);
    };
    pen.paint("paper", { width: 0.36 }, arc);
    pen.paint("landing", { width: 0.15 }, arc);
    pen.path([[end - 0.28, foot - 0.42], [end + 0.28, foot - 0.42], [end, foot + 0.1]], "landing");
  }
}
