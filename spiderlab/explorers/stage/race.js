// A team against a lone leg: one run of each to watch, and a crowd of each to average.
/* global Run */
/* exported Race, END, RUNS */

const END = 10000;
const RUNS = 400;
const LONGEST_SEARCH = 10000; // In hops. A jammed team may never pull its tether that way.
// Two copies of a run add up their waits in other orders, so their hops' times differ by rounding.
const ROUNDING = 1e-7;

/** The run that is shown, and the crowd. The crowd's first run is a twin of the one shown. */
class Side {
  constructor(team, seed, firstStream) {
    this.shown = new Run(team, seed, firstStream);
    this.crowd = Array.from({ length: RUNS }, (_, run) => new Run(team, seed, firstStream + run));
    this.advanceCrowdTo(0);
    this.curve = [this.now];
  }

  advanceCrowdTo(time) {
    for (const run of this.crowd) run.advanceTo(time);
    this.positions = this.crowd.map((run) => run.displacement());
    const mean = this.positions.reduce((sum, x) => sum + x) / RUNS;
    const squares = this.positions.reduce((sum, x) => sum + (x - mean) ** 2, 0);
    this.now = { time, mean, error: Math.sqrt(squares / (RUNS - 1) / RUNS) };
  }
}

class Race {
  constructor(team, seed) {
    this.team = new Side(team, seed, 0);
    this.lone = new Side({ ...team, w: 1, legs: 1 }, seed, -RUNS);
    this.seed = seed;
    this.showsHop = false; // Whether the clock stands at a hop of the team, which is then drawn.
    this.hasGivenUp = false; // Whether it stands where `untilTaut` stopped looking.
  }

  get time() {
    return this.team.shown.time;
  }

  get isCrowdBehind() {
    return this.team.now.time < this.time;
  }

  /** Take the crowds towards `goal`, but stop after `budget` ms, so that the controls answer. */
  advanceCrowds(goal, budget) {
    const deadline = performance.now() + budget;
    while (this.team.now.time < goal && performance.now() < deadline) {
      const last = this.team.curve.at(-1).time;
      const next = last + (last < 100 ? 1 : 10);
      for (const side of [this.team, this.lone]) {
        side.advanceCrowdTo(Math.min(next, goal));
        if (next <= goal) side.curve.push(side.now);
      }
    }
  }

  /** Move the two runs that are shown. The crowds follow when they are next advanced. */
  showTime(time, showsHop = false) {
    this.team.shown.advanceTo(time);
    this.lone.shown.advanceTo(time);
    this.showsHop = showsHop;
    this.hasGivenUp = false;
  }

  /** Go on to the moment that a copy of this race has reached. */
  catchUp({ time, showsHop, hasGivenUp }) {
    for (const { shown } of [this.team, this.lone]) {
      shown.advanceTo(time + ROUNDING);
      shown.time = time;
    }
    this.showsHop = showsHop && this.team.shown.hop !== null;
    this.hasGivenUp = hasGivenUp;
  }

  /** Let time pass. A slow computer gets less far, but computes the same runs. */
  play(duration, budget) {
    this.advanceCrowds(Math.min(END, this.time + duration), budget);
    this.showTime(Math.max(this.time, this.team.now.time));
  }

  step() {
    const hasHopped = this.team.shown.step(END);
    this.showTime(this.time, hasHopped);
  }

  /** Go to the next moment when the tether is taut with a leg on substrate at just one end. */
  untilTaut() {
    const run = this.team.shown;
    const isPulled = () => run.isTaut() && run.isAnchoredAt(run.front) !== run.isAnchoredAt(run.rear);
    let hopsLeft = LONGEST_SEARCH;
    while (isPulled() && hopsLeft-- > 0) run.step(END);
    while (!isPulled() && hopsLeft-- > 0) run.step(END);
    this.showTime(this.time);
    this.hasGivenUp = !isPulled();
  }
}
