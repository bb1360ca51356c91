// The stage's controls and its clock. live.py joins all the scripts, and calls startStages.
/* global Comparison, END, RUNS, Race, Tracks, checkedSettings, commentary, displacements */
/* global drawMeans, drawPositions, followAddress, isFrozen, meanInWords, speedInWords */
/* global teamInWords, tetherInWords */
/* exported startStages */

const RATES = [0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1];
// The slowest speeds count the team's hops in a second, and the others count units of time.
const SPEEDS = [{ hops: 1 }, { hops: 3 }, ...[3, 10, 30, 100, 300, 1000, 5000].map((time) => ({ time }))];
const CONTROLS = ["w", "d", "r", "legs", "speed"];
// A stage that follows a copy in another window runs by itself after this long with no news of it.
const FOLLOW_MS = 500;

class Stage {
  constructor(root, { seed, ...team }) {
    this.root = root;
    this.part = (name) => root.querySelector(`.stage-${name}`);
    this.controls = root.querySelector("form").elements;
    this.rebind = team.rebind;
    this.rates = [...new Set([...RATES, team.r])].sort((a, b) => a - b);
    this.controls.r.max = this.rates.length - 1;
    for (const name of ["w", "d", "legs"]) this.controls[name].value = team[name];
    this.controls.r.value = this.rates.indexOf(team.r);
    this.part("runs").textContent = RUNS;
    this.isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.isPlaying = !this.isCalm;
    this.isStill = false; // If set, its clock never runs, as in a preview of the next slide.
    this.followsUntil = 0;
    this.comparison = new Comparison();
    this.begin(seed);
    this.listen();
    this.draw();
  }

  listen() {
    const { root } = this;
    const buttons = {
      play: () => this.play(),
      pause: () => {},
      step: () => this.race.step(),
      taut: () => this.race.untilTaut(),
      restart: () => this.restart(),
      another: () => this.restart((this.race.seed + 1) % 2 ** 32),
      close: () => (this.part("fault").hidden = true),
    };
    root.addEventListener("click", ({ target }) => {
      if (!target.matches("button")) return;
      if (["pause", "step", "taut"].includes(target.name)) this.isPlaying = false;
      buttons[target.name]();
      this.changed();
    });
    root.addEventListener("input", () => {
      if (this.hasNewTeam) this.changeTeam();
      this.changed();
    });
    root.addEventListener("pointerdown", () => this.comparison.pressPointer());
    for (const release of ["pointerup", "pointercancel", "change"]) {
      addEventListener(release, () => this.comparison.releasePointer(), true);
    }
    // JupyterLab would take the arrows and the letters for its commands, such as to delete a cell.
    root.addEventListener("keydown", (event) => {
      const isCommand = event.ctrlKey || event.metaKey || event.altKey || event.shiftKey;
      if (root.closest(".jp-OutputArea") && !isCommand) event.stopPropagation();
    });
    root.addEventListener("submit", (event) => event.preventDefault());
    new IntersectionObserver((entries) => {
      this.isInSight = entries.at(-1).isIntersecting;
      this.wake();
    }).observe(this.part("body"));
    new ResizeObserver(() => this.wake()).observe(root);
    addEventListener("resize", () => this.wake());
    const theme = { attributeFilter: ["data-theme", "data-jp-theme-light"], subtree: true };
    new MutationObserver(() => this.wake()).observe(document, theme);
    document.fonts.ready.then(() => this.wake());
    addEventListener("beforeprint", () => root.isConnected && this.drawForPaper());
    addEventListener("afterprint", () => {
      root.classList.remove("stage-on-paper");
      this.wake();
    });
  }

  get team() {
    const [w, d, place, legs] = ["w", "d", "r", "legs"].map((name) => Number(this.controls[name].value));
    return { w, d, r: this.rates[place], legs, rebind: this.rebind };
  }

  /** All that a copy of this stage, in another window, needs in order to show the same. */
  get moment() {
    const { seed, time, showsHop, hasGivenUp } = this.race;
    const { earlier, longest } = this.comparison;
    const values = CONTROLS.map((name) => this.controls[name].value);
    return { values, seed, time, showsHop, hasGivenUp, isPlaying: this.isPlaying, earlier, longest };
  }

  /** Show a copy's moment, and leave the clock to that copy for as long as it sends more. */
  follow(moment) {
    CONTROLS.forEach((name, place) => (this.controls[name].value = moment.values[place]));
    if (this.hasNewTeam) this.comparison.chosenAt = Date.now();
    if (this.hasNewTeam || moment.seed !== this.race.seed || moment.time === 0) this.begin(moment.seed);
    // A run cannot go back, so it is made again. The view stays where it is.
    if (moment.time < this.race.time) this.race = this.tracks.race = new Race(this.team, moment.seed);
    this.race.catchUp(moment);
    this.comparison.earlier = moment.earlier;
    this.comparison.longest = moment.longest;
    this.isPlaying = moment.isPlaying;
    this.hopsDue = 0;
    this.followsUntil = performance.now() + FOLLOW_MS;
    this.wake();
  }

  get hasNewTeam() {
    return teamInWords(this.team) !== teamInWords(this.race.team.shown.team);
  }

  begin(seed) {
    this.race = new Race(this.team, seed);
    this.tracks = new Tracks(this.part("tracks"), this.race);
    this.hopsDue = 0;
  }

  restart(seed = this.race.seed) {
    this.comparison.keepCurveOf(this.race);
    this.begin(seed);
  }

  changeTeam() {
    this.comparison.leave(this.race);
    this.begin(this.race.seed);
  }

  play() {
    if (this.race.time >= END) this.restart();
    this.isPlaying = true;
  }

  changed() {
    this.followsUntil = 0;
    this.write();
    this.wake();
    this.root.dispatchEvent(new Event("stagechange", { bubbles: true }));
  }

  /** Ask for frames until nothing moves. A stage that is at rest or out of sight does no work. */
  wake(before = performance.now()) {
    if (this.isAwake || !this.isInSight) return;
    this.isAwake = true;
    requestAnimationFrame(() => {
      const now = performance.now();
      this.isAwake = false;
      if (this.isInSight && this.advance(Math.min((now - before) / 1000, 0.25))) this.wake(now);
    });
  }

  /** Make one frame, and say whether another is needed. */
  advance(seconds) {
    const { race } = this;
    if (!this.part("body").clientWidth) return true; // JupyterLab hides a page to change its theme.
    const { hops, time = 0 } = SPEEDS[this.controls.speed.value];
    const budget = Math.min(40, Math.max(12, 700 * seconds)); // Most of a frame, in milliseconds.
    const before = race.time;
    const isTicking = this.isPlaying && this.ownsClock;
    if (isTicking && time) race.play(time * seconds, budget);
    else {
      if (isTicking) this.hopsDue += hops * seconds;
      for (; this.hopsDue >= 1; this.hopsDue -= 1) race.step();
      race.advanceCrowds(race.time, budget);
    }
    if (race.time > before) this.root.dispatchEvent(new Event("stagetick", { bubbles: true }));
    // The stage is still playing at the end, so that a new team starts at once.
    const isRunning = this.isPlaying && race.time < END;
    const share = (rate) => (this.isCalm ? 1 : 1 - Math.exp(-rate * seconds));
    const pace = isRunning ? time : 0;
    const hasArrived = this.tracks.glide(share(Math.max(14, pace)), share(Math.max(4, pace / 10)));
    this.draw();
    return (isRunning && !this.isStill) || race.isCrowdBehind || !hasArrived;
  }

  get ownsClock() {
    const isOnPaper = this.root.classList.contains("stage-on-paper");
    return !this.isStill && !isOnPaper && performance.now() >= this.followsUntil;
  }

  /** Paper gets the moment on the screen. A stage that has not begun shows its race at t = 300. */
  drawForPaper() {
    const moment = this.moment;
    this.root.classList.add("stage-on-paper");
    if (moment.time === 0) {
      this.race.showTime(300);
      addEventListener("afterprint", () => this.follow(moment), { once: true });
    }
    this.race.advanceCrowds(this.race.time, Infinity);
    this.tracks.glide(1, 1);
    this.draw();
  }

  draw() {
    this.write();
    this.tracks.draw();
    drawMeans(this.part("means"), this.race, this.comparison.besides(this.team));
    drawPositions(this.part("positions"), this.race);
  }

  write() {
    const { race, controls, team } = this;
    const run = race.team.shown;
    const say = (part, words) => part.textContent !== String(words) && (part.textContent = words);
    const isRunning = this.isPlaying && race.time < END;
    const isAtBoundary = run.onSubstrate.includes(1);
    const decimals = race.showsHop || race.time < 10 ? 2 : 0;
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    say(this.part("time"), race.time.toLocaleString("en", digits));
    say(this.part("period"), isAtBoundary ? "boundary period" : "diffusive period");
    say(this.part("tether"), tetherInWords(race));
    this.part("period").classList.toggle("stage-on", isAtBoundary);
    this.part("tether").classList.toggle("stage-on", run.isTaut() || (race.showsHop && run.wasTaut()));
    this.part("commentary").setAttribute("aria-live", isRunning ? "off" : "polite");
    say(this.part("commentary"), commentary(race, isRunning));
    this.part("commentary").classList.toggle("stage-on", isFrozen(team));
    this.part("charts").setAttribute("aria-busy", race.isCrowdBehind);
    say(this.part("team-mean"), `${team.w > 1 ? "team" : "spider"} ${meanInWords(race.team)}`);
    say(this.part("lone-mean"), `lone leg ${meanInWords(race.lone)}`);
    const earlier = this.comparison.besides(team);
    say(this.part("earlier"), earlier ? `⋯ ${earlier.name}` : "");

    const speed = speedInWords(SPEEDS[controls.speed.value]);
    for (const [name, value] of Object.entries({ w: team.w, d: team.d, r: team.r, speed })) {
      say(controls[name].nextElementSibling, value);
      controls[name].setAttribute("aria-valuetext", value);
    }
    controls.play.setAttribute("aria-pressed", isRunning);
    controls.pause.setAttribute("aria-pressed", !isRunning);
    controls.taut.disabled = team.w === 1 || isFrozen(team);
  }
}

function startStages() {
  window.spiderlab = { ...window.spiderlab, displacements };
  for (const root of document.querySelectorAll(".spiderlab-stage")) {
    const markup = root.querySelector("script")?.textContent;
    if (!markup) continue; // It has been started.
    const settings = checkedSettings(JSON.parse(root.dataset.settings));
    root.innerHTML = markup; // The still picture goes.
    root.stage = new Stage(root, root.closest("[data-follows-address]") ? followAddress(root, settings) : settings);
  }
}
