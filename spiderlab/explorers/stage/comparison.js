// Which team the chart keeps as a dotted curve.
/* global teamInWords */
/* exported Comparison */

// A team that was chosen more recently than this was only passed through, on the way to another.
const LEAST_WATCH_MS = 2000;
// A curve that ends before this time is too short to compare with.
const SHORTEST_CURVE = 50;

class Comparison {
  constructor() {
    this.earlier = null; // The dotted curve, with its team's name.
    this.longest = []; // The present team's longest curve, which outlasts Restart and New run.
    this.chosenAt = -Infinity; // The opening team was never passed through.
    this.isPointerDown = false;
  }

  /** Call this before a race is replaced, whether by the same team's or by another's. */
  keepCurveOf(race) {
    if (race.team.curve.length > this.longest.length) this.longest = race.team.curve;
  }

  /** Call this when the controls leave the race's team. */
  leave(race) {
    this.keepCurveOf(race);
    const name = teamInWords(race.team.shown.team);
    const wasWatched = Date.now() - this.chosenAt >= LEAST_WATCH_MS;
    const isLongEnough = this.longest.at(-1).time >= SHORTEST_CURVE;
    const isKeptAlready = name === this.earlier?.name && this.earlier.curve.length >= this.longest.length;
    if (wasWatched && isLongEnough && !isKeptAlready) this.earlier = { name, curve: this.longest };
    this.longest = [];
    // However long a drag rests on a team, that team is not chosen until the slider is let go.
    this.chosenAt = this.isPointerDown ? Infinity : Date.now();
  }

  pressPointer() {
    this.isPointerDown = true;
  }

  releasePointer() {
    this.isPointerDown = false;
    this.chosenAt = Math.min(this.chosenAt, Date.now());
  }

  /** The curve to draw beside this team's, if there is one. */
  besides(team) {
    return this.earlier?.name === teamInWords(team) ? null : this.earlier;
  }
}
