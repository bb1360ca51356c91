// The stage's settings, and the page's address that holds them.
/* global checked, checkedTeam */
/* exported checkedSettings, followAddress */

const NAMES_IN_ADDRESS = ["w", "d", "r", "legs", "seed"];

/** The settings, if the sliders can show them. */
function checkedSettings({ seed, ...team }) {
  checked("w", team.w, 1, 24);
  checked("d", team.d, 1, 12);
  checked("r", team.r, 0.01, 1, "a number");
  return { ...checkedTeam(team), seed: checked("seed", seed, 0, 2 ** 32 - 1) };
}

/** The address's settings, as pairs of a name and a text. */
function pairsInAddress() {
  // Mail programs add names of their own, some after a second "?", and may write "&" as "&amp;".
  const query = location.search.replace(/\?|&amp;/g, "&");
  return [...new URLSearchParams(query)].filter(([name]) => NAMES_IN_ADDRESS.includes(name));
}

function showFault(root, message) {
  const fault = root.querySelector(".stage-fault");
  fault.querySelector("[role=alert]").textContent = message;
  fault.hidden = false;
}

/** A stage that has a page to itself takes its settings from the address, and keeps them there. */
function followAddress(root, settings) {
  root.addEventListener("stagechange", () => {
    const { w, d, r, legs } = root.stage.team;
    const query = `?${new URLSearchParams({ w, d, r, legs, seed: root.stage.race.seed })}`;
    if (query !== location.search) history.replaceState(null, "", query);
  });
  const faults = [];
  for (const [name, text] of pairsInAddress()) {
    const isNumber = /^-?\d*\.?\d+$/.test(text);
    try {
      settings = checkedSettings({ ...settings, [name]: isNumber ? Number(text) : text });
    } catch (error) {
      faults.push(`${error.message}.`);
    }
  }
  if (faults.length) showFault(root, `Part of the link was ignored: ${faults.join(" ")}`);
  return settings;
}
