// What a Picture (picture.py) cannot do from Python. Every still holds this script, and the first
// to run looks after all the pictures on the page.
(() => {
  if (window.spiderlabPictures) return;
  window.spiderlabPictures = true;

  // A kernel that is free answers well within this time, as it does so before it computes.
  const ANSWER_MS = 2000;
  // The kernel's own update of a still arrives within this time of the widget's, if it does at all.
  const STILL_MS = 150;

  const pictures = document.getElementsByClassName("spiderlab-picture");
  const watched = new WeakSet();

  /** Where the picture's controls stand, as one text. */
  function positions(picture) {
    const all = (selector) => [...picture.querySelectorAll(selector)];
    return [
      all("[role=slider]").map((slider) => slider.getAttribute("aria-valuenow")),
      all("select").map((menu) => menu.selectedIndex),
      all("input").map((box) => box.valueAsNumber),
    ].join();
  }

  /** Show a notice if a control is used and nothing comes back, as when the kernel has died. */
  function watchForSilence(picture) {
    let answered = null; // Where the controls stood when they were last known to be heard.
    let timer = null;
    const notePositions = () => (answered ??= positions(picture));
    const expectAnswer = () => {
      timer ??= setTimeout(() => picture.toggleAttribute("data-unanswered", true), ANSWER_MS);
    };
    const expectAnswerIfMoved = () => {
      if (answered !== null && positions(picture) !== answered) expectAnswer();
    };
    for (const type of ["pointerdown", "keydown", "focusin"]) {
      picture.addEventListener(type, notePositions, true);
    }
    // A number that is being typed is not sent until its box reports a change.
    const expectAnswerUnlessTyping = () => {
      if (!picture.querySelector("input:focus")) expectAnswerIfMoved();
    };
    picture.addEventListener("change", expectAnswerIfMoved);
    picture.addEventListener("keyup", expectAnswerUnlessTyping);
    picture.addEventListener("pointerdown", () => {
      // A slider may be let go anywhere on the page.
      document.addEventListener("pointerup", expectAnswerUnlessTyping, { once: true });
    });
    picture.addEventListener("click", (event) => {
      if (event.target.closest(".widget-button")) expectAnswer();
    });
    // Python answers by marking the picture as at work, or by sending a new image.
    const answers = new MutationObserver((changes) => {
      const isAnswer = ({ target }) => target === picture || target.matches(".widget-image");
      if (!changes.some(isAnswer)) return;
      clearTimeout(timer);
      timer = null;
      answered = positions(picture);
      picture.removeAttribute("data-unanswered");
    });
    answers.observe(picture, { subtree: true, attributeFilter: ["class", "src"] });
  }

  /**
   * The outputs that JupyterLab will save for the picture's cell, or none if they cannot be found.
   * JupyterLab has no public way to them. They are reached through the cell's editor, which is
   * bound to the same document, and each step allows for a version in which that has changed.
   */
  function savedOutputs(picture) {
    const editor = picture.closest(".jp-Cell")?.querySelector(".cm-content");
    const view = editor?.cmTile?.root?.view ?? editor?.cmView?.view;
    const sources = view?.plugins?.map((plugin) => plugin.value?.conf?.ytext);
    const cell = sources?.find(Boolean)?.parent;
    return cell?.get?.("outputs")?.toArray?.() ?? [];
  }

  /** After a reload, JupyterLab ignores the kernel's updates of a still. Make them from here. */
  function updateStill(picture) {
    const latest = picture.querySelector(".spiderlab-latest");
    const { still: name, version } = latest.dataset;
    const still = picture.closest(".jp-Cell")?.querySelector(`.spiderlab-still.${name}`);
    if (!still || still.dataset.version === version) return;
    const isStill = (output) => String(output.get?.("data")?.["text/html"]).includes(name);
    const output = savedOutputs(picture).find(isStill);
    output?.set("data", JSON.parse(latest.textContent));
    picture.toggleAttribute("data-unsaved", !output);
  }

  function lookAfter(picture) {
    const image = picture.querySelector(".widget-image");
    const latest = picture.querySelector(".spiderlab-latest");
    if (!image || !latest) return; // The widget is still being built.
    if (!watched.has(picture)) {
      watched.add(picture);
      watchForSilence(picture);
    }
    if (!watched.has(latest)) {
      watched.add(latest); // Each new picture comes with a new element.
      image.alt = latest.dataset.alt; // ipywidgets has no way to set this.
      setTimeout(() => updateStill(picture), STILL_MS);
    }
  }

  const lookAfterAll = () => [...pictures].forEach(lookAfter);
  new MutationObserver(lookAfterAll).observe(document.body, { childList: true, subtree: true });
  lookAfterAll();
})();
