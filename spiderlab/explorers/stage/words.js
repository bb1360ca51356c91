// What the stage says beside its pictures.
/* global END, RUNS, hasNoDrift, isFrozen */
/* exported commentary, meanInWords, speedInWords, teamInWords, tetherInWords */

function teamInWords({ w, d, r, legs }) {
  return `w = ${w}, d = ${d}, r = ${r}${legs === 2 ? ", two legs" : ""}`;
}

function speedInWords({ hops, time }) {
  if (hops) return hops === 1 ? "1 hop/s" : `${hops} hops/s`;
  return `${time.toLocaleString("en")} time units/s`;
}

/** The mean displacement of one side of the race, with two standard errors. */
function meanInWords(side) {
  const { mean, error } = side.now;
  const decimals = error > 0 ? Math.max(1, -Math.floor(Math.log10(2 * error))) : 1;
  const rounded = Number(mean.toFixed(decimals)); // So that a small negative mean is not "-0.0".
  const sampled = `${rounded.toFixed(decimals).replace("-", "−")} ± ${(2 * error).toFixed(decimals)}`;
  return hasNoDrift(side.shown.team) ? `${sampled} (true mean 0)` : sampled;
}

function tetherInWords(race) {
  const run = race.team.shown;
  if (run.team.w === 1) return "no tether";
  if (race.showsHop && run.wasTaut() && !run.isTaut()) return "tether was taut";
  if (race.showsHop && !run.wasTaut() && run.isTaut()) return "tether now taut";
  return run.isTaut() ? "tether taut" : "tether slack";
}

/** What kept the leg that has just hopped from going back or forward. */
function barriersInWords(run) {
  const names = { tether: "the tether", leg: "the other leg" };
  const back = names[run.barrier(-1)];
  const forward = names[run.barrier(1)];
  if (!back && !forward) return "nothing barred its way";
  if (!forward) return `${back} barred the way back`;
  if (!back) return `${forward} barred the way forward`;
  if (back === forward) return `${back} barred both ways`;
  return `${back} barred the way back and ${forward} the way forward`;
}

function hopInWords(run) {
  const { leg, from, cleaved } = run.hop;
  const lifted = cleaved ? "An anchor cleaved its site" : "A leg left product";
  const went = ["went back", "stayed", "went forward"][run.sites[leg] - from + 1];
  const onto = run.onSubstrate[leg] ? ", onto substrate" : "";
  return `${lifted}, and ${barriersInWords(run)}. It ${went}${onto}.`;
}

function commentary(race, isPlaying) {
  const run = race.team.shown;
  const { r, rebind } = run.team;
  if (isFrozen(run.team)) return "This team cannot move: on a tether of 1, no leg has a free site.";
  if (race.time >= END) return "The race is over. Choose another team, or press New run.";
  if (race.hasGivenUp) return "The tether has not yet been taut with an anchor at just one end. Press Until taut again.";
  if (race.showsHop) return hopInWords(run);
  if (!isPlaying && run.isTaut() && r < 1) {
    const [front, rear] = [run.isAnchoredAt(run.front), run.isAnchoredAt(run.rear)];
    if (front && !rear) return "The tether is taut, with an anchor at the front. The rear legs cannot go back.";
    if (rear && !front) return "The tether is taut, with an anchor at the rear. The front legs cannot go forward.";
  }
  if (r === 1) return "With r = 1, substrate holds a leg no longer than product does, so the true mean is 0.";
  if (hasNoDrift(run.team)) return `The true mean of a lone leg is 0. The mean of ${RUNS} runs differs from it only by chance.`;
  if (!rebind) return "There is no rebinding here: a leg must move if a neighbouring site is free.";
  const stay = Number((1 / r).toPrecision(3));
  return `On average, a leg stays on product for 1 time unit, and on substrate for 1/r = ${stay}.`;
}
