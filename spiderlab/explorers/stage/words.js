// What the stage says under its picture.
/* global END, isFrozen */
/* exported commentary, meanInWords, teamInWords */

function teamInWords({ w, d, r, legs }) {
  return `w = ${w}, d = ${d}, r = ${r}${legs === 2 ? ", two legs" : ""}`;
}

function meanInWords({ mean, error }) {
  const decimals = error > 0 ? Math.max(1, -Math.floor(Math.log10(2 * error))) : 1;
  const rounded = Number(mean.toFixed(decimals)); // So that a small negative mean is not "-0.0".
  return `${rounded.toFixed(decimals).replace("-", "−")} ± ${(2 * error).toFixed(decimals)}`;
}

function hopInWords(run) {
  const { leg, from, back, stay, forward, cleaved } = run.hop;
  const left = cleaved ? "An anchored leg cleaved its site." : "A leg left product.";
  if (back + forward === 0) return `${left} It had no free neighbour, so it stayed.`;
  const choices = [back && "go back", stay && "stay", forward && "go forward"].filter(Boolean);
  const could = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(choices);
  const went = ["went back", "stayed", "went forward"][run.sites[leg] - from + 1];
  return `${left} It could ${could}. It ${went}${run.onSubstrate[leg] ? ", onto substrate" : ""}.`;
}

function commentary(race, isPlaying) {
  const run = race.team.shown;
  if (isFrozen(run.team)) return "This team cannot move: on a tether of 1, no leg has a free site.";
  if (race.time >= END) return "The race is over. Choose another team, or press New run.";
  if (race.gaveUpAt === race.time) return "No taut tether with an anchor at just one end has come yet. Try again.";
  if (race.showsHop) return hopInWords(run);
  if (!isPlaying && run.isTaut() && run.team.r < 1) {
    const [front, rear] = [run.isAnchoredAt(run.front), run.isAnchoredAt(run.rear)];
    if (front && !rear) return "The tether is taut, with an anchor at the front. The rear legs cannot go back.";
    if (rear && !front) return "The tether is taut, with an anchor at the rear. The front legs cannot go forward.";
  }
  if (run.team.r === 1) return "With r = 1, a leg leaves substrate as fast as product, so nothing anchors the team.";
  if (!run.team.rebind) return "There is no rebinding here: a leg must move if a neighbouring site is free.";
  return "A leg leaves product at rate 1 and substrate at rate r. In a boundary period, some leg is anchored.";
}
