// The stage's controls and its clock. live.py joins all the scripts, and calls startStages.
/* global END, RUNS, Race, Tracks, checked, checkedTeam, commentary, displacements, drawMeans */
/* global drawPositions, isFrozen, meanInWords, teamInWords */
/* exported startStages */

const RATES = [0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1];
// The slowest speeds count the team's hops in a second, and the others count units of time.
const SPEEDS = [{ hops: 1 }, { hops: 3 }, ...[3, 10, 30, 100, 300, 1000, 5000].map((time) => ({ time }))];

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
    this.restart(seed);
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
    };
    root.addEventListener("click", ({ target }) => {
      if (!target.matches("button")) return;
      if (["pause", "step", "taut"].includes(target.name)) this.isPlaying = false;
      buttons[target.name]();
      this.changed();
    });
    root.addEventListener("input", () => {
      if (teamInWords(this.team) !== teamInWords(this.race.team.shown.team)) this.changeTeam();
      this.changed();
    });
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

  /** With the controls, this is all that a second stage needs to show the same moment. */
  get moment() {
    const { seed, time, showsHop } = this.race;
    return { seed, time, showsHop, isPlaying: this.isPlaying };
  }

  set moment({ seed, time, showsHop, isPlaying }) {
    if (seed !== this.race.seed || time < this.race.time) this.restart(seed);
    this.race.showTime(time && time + 1e-9, showsHop); // Rounding must not leave the last hop out.
    this.isPlaying = isPlaying;
    this.wake();
  }

  restart(seed = this.race.seed) {
    this.race = new Race(this.team, seed);
    this.tracks = new Tracks(this.part("tracks"), this.race);
    this.hopsDue = 0;
  }

  changeTeam() {
    const { curve, shown } = this.race.team;
    // The teams that a slider only passes through do not replace the one to compare with.
    if (this.race.time >= 50) this.earlier = { curve, name: teamInWords(shown.team) };
    this.restart();
  }

  play() {
    if (this.race.time >= END) this.restart();
    this.isPlaying = true;
  }

  changed() {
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
    if (this.isPlaying && time) race.play(time * seconds, budget);
    else {
      if (this.isPlaying) this.hopsDue += hops * seconds;
      for (; this.hopsDue >= 1; this.hopsDue -= 1) race.step();
      race.advanceCrowds(race.time, budget);
    }
    // The stage is still playing at the end, so that a new team starts at once.
    const isRunning = this.isPlaying && race.time < END;
    const share = (rate) => (this.isCalm ? 1 : 1 - Math.exp(-rate * seconds));
    const pace = isRunning ? time : 0;
    const hasArrived = this.tracks.glide(share(Math.max(14, pace)), share(Math.max(4, pace / 10)));
    this.draw();
    return isRunning || race.isCrowdBehind || !hasArrived;
  }

  /** Paper gets the moment on the screen. A stage that has not begun shows its race at t = 300. */
  drawForPaper() {
    const moment = this.moment;
    this.root.classList.add("stage-on-paper");
    if (moment.time === 0) {
      this.race.showTime(300);
      addEventListener("afterprint", () => (this.moment = moment), { once: true });
    }
    this.race.advanceCrowds(this.race.time, Infinity);
    this.tracks.glide(1, 1);
    this.draw();
  }

  draw() {
    this.write();
    this.tracks.draw();
    drawMeans(this.part("means"), this.race, this.earlier);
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
    say(this.part("tether"), team.w === 1 ? "no tether" : `tether ${run.isTaut() ? "taut" : "slack"}`);
    this.part("period").classList.toggle("stage-on", isAtBoundary);
    this.part("tether").classList.toggle("stage-on", run.isTaut());
    this.part("commentary").ariaLive = isRunning ? "off" : "polite";
    say(this.part("commentary"), commentary(race, isRunning));
    this.part("commentary").classList.toggle("stage-on", isFrozen(team));
    this.part("charts").ariaBusy = race.isCrowdBehind;
    say(this.part("team-mean"), `${team.w > 1 ? "team" : "one spider"} ${meanInWords(race.team.now)}`);
    say(this.part("lone-mean"), `lone leg ${meanInWords(race.lone.now)}`);
    say(this.part("earlier"), this.earlier ? `⋯ ${this.earlier.name}` : "");

    const { hops, time } = SPEEDS[controls.speed.value];
    const speed = hops ? `${hops} hop${hops > 1 ? "s" : ""}/s` : `t + ${time}/s`;
    for (const [name, value] of Object.entries({ w: team.w, d: team.d, r: team.r, speed })) {
      say(controls[name].nextElementSibling, value);
      controls[name].setAttribute("aria-valuetext", value);
    }
    controls.play.setAttribute("aria-pressed", isRunning);
    controls.pause.setAttribute("aria-pressed", !isRunning);
    controls.taut.disabled = team.w === 1 || isFrozen(team);
  }
}

/** The settings, if the sliders can show them. */
function checkedSettings({ seed, ...team }) {
  checked("w", team.w, 1, 24);
  checked("d", team.d, 1, 12);
  checked("r", team.r, 0.01, 1, "a number");
  return { ...checkedTeam(team), seed: checked("seed", seed, 0, 2 ** 32 - 1) };
}

/** A stage that has a page to itself takes its settings from the address, and keeps them there. */
function followAddress(root, settings) {
  root.addEventListener("stagechange", () => {
    const { w, d, r, legs } = root.stage.team;
    const query = `?${new URLSearchParams({ w, d, r, legs, seed: root.stage.race.seed })}`;
    if (query !== location.search) history.replaceState(null, "", query);
  });
  const faults = [];
  for (const [name, text] of new URLSearchParams(location.search)) {
    try {
      if (!["w", "d", "r", "legs", "seed"].includes(name)) {
        throw new Error(`"${name}" is not one of w, d, r, legs and seed`);
      }
      settings = checkedSettings({ ...settings, [name]: /^-?\d*\.?\d+$/.test(text) ? Number(text) : text });
    } catch (error) {
      faults.push(`${error.message}.`);
    }
  }
  const message = `Part of the link was left out: ${faults.join(" ")}`;
  if (faults.length) root.querySelector(".stage-fault").textContent = message;
  return settings;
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
