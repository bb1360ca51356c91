// What the stage says under its picture.
/* global END, isFrozen */
/* exported commentary, meanInWords, teamInWords */

function teamInWords({ w, d, r, legs }) {
  return `w = ${w}, d = ${d}, r = ${r}${legs === 2 ? ", two legs" : ""}`;
}

function meanInWords({ mean, error }) {
  const decimals = error > 0 && error < 0.05 ? 2 : 1;
  const rounded = Number(mean.toFixed(decimals)); // So that a small negative mean is not "-0.0".
  return `${rounded.toFixed(decimals).replace("-", "−")} ± ${(2 * error).toFixed(decimals)}`;
}

function hopInWords(run) {
  const { leg, from, back, forward, cleaved } = run.hop;
  const choices = [back && "back", run.team.rebind && "in place", forward && "forward"].filter(Boolean);
  const went = ["went back", "landed in place", "went forward"][run.sites[leg] - from + 1];
  const left = cleaved ? "A leg cleaved its site" : "A leg left product";
  const found = run.onSubstrate[leg] ? ", onto substrate" : "";
  if (back + forward === 0) return `${left}. It had no free neighbour, so it landed in place.`;
  const could = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(choices);
  return `${left}. It could land ${could}, and it ${went}${found}.`;
}

function commentary(race, isPlaying) {
  const run = race.team.shown;
  if (isFrozen(run.team)) return "This team cannot move: on a tether of 1, no leg has a free site.";
  if (race.time >= END) return "The race is over. Choose another team, or press New run.";
  if (race.showsHop) return hopInWords(run);
  if (!isPlaying && run.isTaut() && run.team.r < 1) {
    const [front, rear] = [run.isAnchoredAt(run.front), run.isAnchoredAt(run.rear)];
    if (front && !rear) return "The tether is taut, with an anchor at the front. The rear legs cannot go back.";
    if (rear && !front) return "The tether is taut, with an anchor at the rear. The front legs cannot go forward.";
  }
  if (run.team.r === 1) return "With r = 1, a leg leaves substrate as fast as product, so nothing anchors the team.";
  const rule = run.team.rebind ? "" : " A leg that can move may not land in place.";
  return `A leg leaves product at rate 1, and substrate at rate r.${rule}`;
}
