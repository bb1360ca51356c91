// MathJax reads this as it loads. It sets the maths, and then starts reveal.js.
window.MathJax = {
  // With these packages only, an unknown command is an error, and nothing more is fetched.
  tex: { packages: ["base", "ams", "boldsymbol", "cancel", "color", "mathtools", "textmacros"] },
  svg: { fontCache: "none" },
  options: { enableMenu: false },
  startup: {
    pageReady() {
      for (const formula of document.querySelectorAll(".tex")) {
        const tex = formula.textContent;
        const picture = MathJax.tex2svg(tex, { display: "display" in formula.dataset }).firstChild;
        // The bare picture needs none of MathJax's styles, which the speaker's window lacks.
        picture.removeAttribute("aria-hidden");
        picture.setAttribute("aria-label", tex);
        formula.replaceChildren(picture);
      }
      return Reveal.initialize({
        width: 1280,
        height: 720,
        margin: 0,
        maxScale: 8,
        center: false,
        controls: false,
        hash: true,
        navigationMode: "linear", // So the up and down arrows turn pages too.
        transition: "none",
        backgroundTransition: "none",
        scrollActivationWidth: null,
        pdfSeparateFragments: false,
        pdfMaxPagesPerSlide: 1,
        plugins: [RevealNotes],
      });
    },
  },
};

// reveal.js ignores keys while a control has the focus, so one touch of a slider would stop a
// clicker. A control that was reached by Tab keeps the keys below, and a button always keeps Enter.
// All others go to the deck.
const CONTROL_KEYS = ["ArrowUp", "ArrowDown", "Home", "End"];
let usedPointer = false;
addEventListener("pointerdown", () => (usedPointer = true), true);
addEventListener(
  "keydown",
  (event) => {
    if (event.key === "Tab") usedPointer = false;
    if (event.target.matches?.(".frame button") && !["Tab", "Shift", "Enter"].includes(event.key)) event.target.blur();
    if (!event.target.matches?.(".frame input") || ["Tab", "Shift"].includes(event.key)) return;
    if (usedPointer || !CONTROL_KEYS.includes(event.key)) event.target.blur();
  },
  true,
);

// The neighbouring slides are laid out but unseen, and Tab must not lead into them.
for (const change of ["ready", "slidechanged"]) {
  document.addEventListener(change, ({ currentSlide }) => {
    for (const frame of document.querySelectorAll(".frame")) frame.inert = !currentSlide.contains(frame);
  });
}
