// Keeps the sliders and the stages the same in the class's window and in the speaker view.
//
// The class's window opens the speaker's, which holds two more copies of the deck in frames: the
// present slide and the next. All three send each other what they show. The latest use of a control
// wins, so a message that was already on its way cannot undo it. Between uses, the stage whose clock
// is furthest on leads, so a race goes on even if one window is hidden or closed.
(() => {
  "use strict";

  const classWindow = window === parent ? null : parent.opener; // Null in the class's own window.
  const isNextSlide = classWindow !== null && !location.search.includes("postMessageEvents");
  let speakerWindow = null;

  class SharedSliders {
    constructor(element) {
      this.inputs = [...element.querySelectorAll("input")];
    }

    read() {
      return this.inputs.map(({ value, checked }) => ({ value, checked }));
    }

    write(state) {
      this.inputs.forEach((input, place) => Object.assign(input, state[place]));
      this.inputs[0].dispatchEvent(new CustomEvent("input", { bubbles: true, detail: "copied" }));
    }

    isBehind() {
      return false; // Sliders have no clock.
    }
  }

  class SharedStage {
    constructor(element) {
      this.stage = element.stage;
      this.stage.isStill = isNextSlide; // Or the race would begin before the class saw it.
    }

    read() {
      return this.stage.moment;
    }

    write(moment) {
      this.stage.follow(moment);
    }

    isBehind(moment) {
      return this.stage.race.time < moment.time;
    }
  }

  function otherWindows() {
    if (classWindow) return [classWindow];
    if (!speakerWindow || speakerWindow.closed) return [];
    return Array.from({ length: speakerWindow.length }, (_, place) => speakerWindow[place]);
  }

  // A page in a folder has no origin that could be named here.
  const post = (message, windows) => windows.forEach((other) => other.postMessage(message, "*"));

  function send(place, windows = otherWindows()) {
    const { shared, usedAt } = parts[place];
    if (windows.length) post({ kind: "show", place, usedAt, state: shared.read() }, windows);
  }

  function noteUse(place) {
    const part = parts[place];
    part.usedAt = Math.max(Date.now(), part.usedAt + 1);
    send(place);
  }

  function receive({ place, usedAt, state }, source) {
    const part = parts[place];
    const isNewer = usedAt > part.usedAt || (usedAt === part.usedAt && part.shared.isBehind(state));
    if (!isNewer) return;
    part.usedAt = usedAt;
    part.shared.write(state);
    send(place, otherWindows().filter((other) => other !== source)); // From one frame to the other.
  }

  const parts = [...document.querySelectorAll("section :is(.sliders, .spiderlab-stage)")].map((element, place) => {
    if (!element.stage) {
      element.addEventListener("input", (event) => event.detail !== "copied" && noteUse(place));
      return { shared: new SharedSliders(element), usedAt: 0 };
    }
    element.addEventListener("stagechange", () => noteUse(place));
    element.addEventListener("stagetick", () => send(place));
    return { shared: new SharedStage(element), usedAt: 0 };
  });

  addEventListener("message", ({ source, data }) => {
    const isFromSpeakerView = source?.parent?.opener === window;
    if (!isFromSpeakerView && !(classWindow && source === classWindow)) return;
    // The speaker's window sends a message each second, by which a reloaded deck finds it again.
    if (isFromSpeakerView && source.parent !== speakerWindow) {
      speakerWindow = source.parent;
      post({ kind: "ask" }, otherWindows());
    }
    if (data?.kind === "ask") parts.forEach((_, place) => send(place, [source]));
    if (data?.kind === "show") receive(data, source);
  });
  post({ kind: "ask" }, otherWindows());
})();
