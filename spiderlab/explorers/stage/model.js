// The model of spiderlab/rules.py, for a browser. This file draws nothing.
/* exported Run, checked, checkedTeam, hasNoDrift, isFrozen, displacements */

/** The value, if it is a number from low to high. Otherwise an error says what is allowed. */
function checked(name, value, low, high, kind = "a whole number") {
  const isOfKind = kind === "a whole number" ? Number.isInteger(value) : typeof value === "number";
  if (isOfKind && value >= low && value <= high) return value;
  const given = typeof value === "number" ? value : JSON.stringify(value);
  throw new RangeError(`${name} must be ${kind} from ${low} to ${high}, not ${given}`);
}

function checkedTeam(team) {
  const form = "an object such as {w: 8, d: 4, r: 0.1, legs: 1}";
  if (typeof team !== "object" || !team) throw new TypeError(`team must be ${form}`);
  const { w, d, r, legs = 1, rebind = true, ...others } = team;
  const [unknown] = Object.keys(others);
  if (unknown) throw new TypeError(`team has no "${unknown}". It must be ${form}`);
  if (typeof rebind !== "boolean") throw new TypeError("rebind must be true or false");
  return {
    w: checked("w", w, 1, 1024),
    d: checked("d", d, 1, 10000),
    r: checked("r", r, 1e-6, 1, "a number"),
    legs: checked("legs", legs, 1, 2),
    rebind,
  };
}

/** Two-legged spiders on a tether of 1 have no free site, so they can never move. */
function isFrozen({ w, d, legs }) {
  return legs === 2 && d === 1 && w > 1;
}

/** Whether the mean displacement is known to be exactly 0 at all times. */
function hasNoDrift(team) {
  const isLoneLeg = team.w === 1 && team.legs === 1; // Each of its hops goes either way equally often.
  const isSymmetric = team.r === 1; // Substrate acts as product does, so nothing tells forward from back.
  return isLoneLeg || isSymmetric || isFrozen(team);
}

/** Chris Doty-Humphrey's generator sfc32. Each pair of a seed and a stream has its own numbers. */
class Random {
  constructor(seed, stream) {
    this.state = Int32Array.of(0, seed, stream, 1);
    for (let mixed = 0; mixed < 20; mixed++) this.uniform();
  }

  /** A number between 0 and 1, and never either. */
  uniform() {
    const state = this.state;
    const bits = (state[0] + state[1] + state[3]) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + bits;
    state[3] += 1;
    return (bits + 2 ** 31 + 0.5) / 2 ** 32;
  }
}

/** The times at which some leg tries to hop. The waits between them are exponential. */
class Clock {
  constructor(rate, random) {
    this.rate = rate;
    this.random = random;
    this.nextTry = -Math.log(random.uniform()) / rate;
  }

  /** Pass all the tries up to this time, and count them. */
  triesUntil(time) {
    let tries = 0;
    while (this.nextTry <= time) {
      // A wait is −log(u) / rate. Multiplying the u's adds up the waits, with one logarithm for all.
      const least = Math.exp(-Math.min(500, (time - this.nextTry) * this.rate));
      let product = 1;
      for (; product >= least; tries++) product *= this.random.uniform();
      this.nextTry -= Math.log(product) / this.rate;
    }
    return tries;
  }
}

/**
 * One run of one team. The legs are numbered spider by spider, and a rear leg comes first.
 * Every leg tries to hop at rate 1, and a try on substrate succeeds only with the chance r.
 */
class Run {
  constructor(team, seed, stream) {
    const { w, d, legs } = team;
    this.team = team;
    this.random = new Random(seed, 2 * stream);
    this.clock = new Clock(w * legs, new Random(seed, 2 * stream + 1));
    this.time = 0;
    this.sites = Int32Array.from({ length: w * legs }, (_, leg) => leg % legs);
    this.onSubstrate = new Uint8Array(w * legs).fill(1);
    this.unvisited = new Int32Array(w).fill(legs); // Each track's first site that no leg has held.
    // The tether holds the rearmost and the foremost leg within `span`. A lone spider has none.
    this.span = w > 1 ? d : 2;
    this.rear = 0;
    this.front = legs - 1;
    // The number of legs on each site, in a ring that is longer than the team. It tells when the
    // last leg has left an end, so that a hop costs the same in a team of any size.
    this.legsOn = new Int32Array(2 ** Math.ceil(Math.log2(this.span + 2))).fill(w, 0, legs);
    this.hop = null; // What the last try did, if a leg detached.
  }

  /** Make this many tries. Truth is kept as 1 or 0, since sums are faster than branches. */
  tryHops(tries) {
    const { random, sites, onSubstrate, unvisited, legsOn, span } = this;
    const { r, legs, rebind } = this.team;
    const ring = legsOn.length - 1;
    let { rear, front } = this;
    for (let left = tries; left > 0; left--) {
      // The whole part of one random number picks the leg, and its fraction picks the landing.
      const pick = random.uniform() * sites.length;
      const leg = pick | 0;
      const cleaved = onSubstrate[leg];
      if (cleaved && random.uniform() >= r) {
        this.hop = null;
        continue;
      }

      const from = sites[leg];
      let back = (front - from < span) | 0;
      let forward = (from - rear < span) | 0;
      if (legs === 2) {
        // Two legs stay 1 or 2 sites apart: adjacent legs can only part, and others only close up.
        const mayGoForward = (sites[leg | 1] - sites[leg & ~1] + leg + 1) & 1;
        forward &= mayGoForward;
        back &= 1 - mayGoForward;
      }
      const stay = rebind ? 1 : 1 - (back | forward);
      const choice = ((pick - leg) * (back + stay + forward)) | 0;
      const to = from - ((choice < back) | 0) + ((choice >= back + stay) | 0);

      const spider = leg >> (legs - 1);
      const isFresh = (to === unvisited[spider]) | 0;
      sites[leg] = to;
      onSubstrate[leg] = isFresh;
      unvisited[spider] += isFresh;

      legsOn[from & ring] -= 1;
      legsOn[to & ring] += 1;
      front += (to > front) | 0;
      front -= (legsOn[front & ring] === 0) | 0;
      rear -= (to < rear) | 0;
      rear += (legsOn[rear & ring] === 0) | 0;
      if (left === 1) this.hop = { leg, from, back, stay, forward, cleaved };
    }
    this.rear = rear;
    this.front = front;
  }

  /** Go on to this time. A run is the same however its time is cut into calls. */
  advanceTo(time) {
    this.tryHops(this.clock.triesUntil(time));
    this.time = time;
  }

  /** Go on to the next detachment. If none comes by the time `end`, stop there and say so. */
  step(end) {
    while (this.clock.nextTry <= end) {
      this.advanceTo(this.clock.nextTry);
      if (this.hop) return true;
    }
    this.time = end;
    return false;
  }

  /** The mean site of all legs, minus its value at the start. */
  displacement() {
    let sum = 0;
    for (const site of this.sites) sum += site;
    return sum / this.sites.length - (this.team.legs - 1) / 2;
  }

  isTaut() {
    return this.team.w > 1 && this.front - this.rear === this.span;
  }

  /** Whether the tether was taut just before the last hop. */
  wasTaut() {
    const before = this.sites.slice();
    before[this.hop.leg] = this.hop.from;
    return this.team.w > 1 && Math.max(...before) - Math.min(...before) === this.span;
  }

  /** What barred the last hop from going back (−1) or forward (1): "leg", "tether" or null. */
  barrier(way) {
    const { leg, from, back, forward } = this.hop;
    if (way < 0 ? back : forward) return null;
    if (this.team.legs === 1) return "tether";
    // Where both bar a site, the other leg is named, as it would do so with no tether too.
    const gap = Math.abs(from + way - this.sites[leg ^ 1]);
    return gap === 1 || gap === 2 ? "tether" : "leg";
  }

  isAnchoredAt(site) {
    return this.sites.some((held, leg) => held === site && this.onSubstrate[leg]);
  }
}

/** A promise of the displacements of `count` runs at the time t. The page answers meanwhile. */
async function displacements(team, count, t, seed = 1) {
  team = checkedTeam(team);
  checked("count", count, 1, 1e7);
  checked("t", t, 0, 1e9, "a number");
  checked("seed", seed, 0, 2 ** 32 - 1);
  const triesInUnitTime = team.w * team.legs;
  if (count * (t + 1) * triesInUnitTime > 1e11) {
    throw new RangeError("count × t × w × legs must be under 1e11. Lower count or t");
  }
  const found = [];
  let restAt = performance.now() + 100;
  for (let stream = 0; stream < count; stream++) {
    const run = new Run(team, seed, stream);
    do {
      run.advanceTo(Math.min(t, run.time + 1e6 / triesInUnitTime));
      if (performance.now() > restAt) {
        await new Promise((resume) => setTimeout(resume));
        restAt = performance.now() + 100;
      }
    } while (run.time < t);
    found.push(run.displacement());
  }
  return found;
}
