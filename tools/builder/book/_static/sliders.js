// Shows the frame that a panel's controls name. tools/sliders.py writes the panels and the frames.
// A page loads this once for each of its panels, just after the panel and its list of frames.
for (const panel of document.querySelectorAll(".sliders:not([data-ready])")) {
  const chapter = panel.dataset.chapter;
  const drawn = window.spiderlabFrames?.[chapter];
  if (!drawn) continue;
  panel.dataset.ready = "";

  const sliders = [...panel.querySelectorAll("input[type=range]")];
  const legs = panel.querySelector("form").elements.legs;
  const sentence = panel.querySelector(".sliders-sentence");
  const picture = panel.querySelector(".sliders-picture");
  // A slider counts places on its grid, since the grid's values are not evenly spaced.
  const valuesOf = (slider) => slider.dataset.values.split(" ");

  const show = () => {
    const setting = sliders.map((slider) => [slider.name, valuesOf(slider)[slider.value]]);
    sliders.forEach((slider, place) => {
      slider.nextElementSibling.value = setting[place][1];
      slider.setAttribute("aria-valuetext", setting[place][1]);
    });
    setting.push(["legs", legs.value]);
    const name = setting.map((pair) => pair.join("")).join("-");
    const frame = drawn.frames[name];
    const words = frame?.sentence ?? "This build has only a few of the pictures.";
    sentence.textContent = words.replaceAll(" ± ", "\u00a0±\u00a0"); // No line ends inside a number.
    // With no picture to show, the last one keeps its room, so that the page does not jump.
    picture.style.visibility = frame ? "" : "hidden";
    if (frame) {
      picture.src = `frames/${chapter}/${name}.png`;
      picture.alt = frame.alt;
    }
  };

  const start = { ...drawn.start, ...JSON.parse(panel.dataset.start) };
  for (const slider of sliders) slider.value = valuesOf(slider).indexOf(start[slider.name]);
  legs.value = start.legs;
  panel.addEventListener("input", show);
  panel.addEventListener("submit", (event) => event.preventDefault());
  show();
}
