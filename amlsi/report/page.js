"use strict";

function setUp(figure) {
  const canvas = figure.querySelector(".canvas");
  const picture = canvas.querySelector("svg");
  const list = figure.querySelector(".transitions");
  const nodes = picture.querySelectorAll(".node");
  const { width, height } = picture.viewBox.baseVal;
  let scale = 1;

  function zoom(factor) {
    const fit = Math.min(canvas.clientWidth / width, parseFloat(getComputedStyle(canvas).maxHeight) / height);
    scale = factor ? Math.min(4, Math.max(0.05, scale * factor)) : Math.min(1, fit);
    picture.setAttribute("width", width * scale);
    picture.setAttribute("height", height * scale);
  }

  function listTransition(edge, leaving) {
    const item = list.appendChild(document.createElement("li"));
    const other = leaving ? edge.dataset.to : edge.dataset.from;
    const link = item.appendChild(document.createElement("button"));
    link.textContent = `${leaving ? "to" : "from"} ${other}`;
    link.addEventListener("click", () => pick(other, true));
    item.append(` ${edge.textContent}`);
    nodes[other].classList.add("near");
    edge.classList.add("near");
  }

  function pick(number, scroll) {
    const node = nodes[number];
    picture.querySelectorAll(".near").forEach((item) => item.classList.remove("near", "picked"));
    picture.classList.toggle("focused", Boolean(node));
    list.replaceChildren();
    if (!node) return;
    node.classList.add("near", "picked");
    picture.querySelectorAll(`[data-from="${node.dataset.node}"]`).forEach((edge) => listTransition(edge, true));
    picture.querySelectorAll(`[data-to="${node.dataset.node}"]`).forEach((edge) => listTransition(edge, false));
    if (scroll) {
      const circle = node.querySelector("circle");
      canvas.scrollTo(
        circle.cx.baseVal.value * scale - canvas.clientWidth / 2,
        circle.cy.baseVal.value * scale - canvas.clientHeight / 2,
      );
    }
  }

  const pickTarget = (event) => pick(event.target.closest(".node")?.dataset.node, false);
  picture.addEventListener("click", pickTarget);
  picture.addEventListener("keydown", (event) => event.key === "Enter" && pickTarget(event));
  figure.querySelector("input").addEventListener("input", (event) => pick(event.target.value, true));
  figure.querySelectorAll("[data-zoom]").forEach((button) => {
    button.addEventListener("click", () => zoom(Number(button.dataset.zoom)));
  });
  // A folded picture has no size, so it is centred when it first gets one.
  const sizes = new ResizeObserver(() => {
    if (!canvas.clientHeight) return;
    canvas.scrollTop = (canvas.scrollHeight - canvas.clientHeight) / 2;
    sizes.disconnect();
  });
  sizes.observe(canvas);
}

document.querySelectorAll(".automaton").forEach(setUp);

document.getElementById("copy").addEventListener("click", async (event) => {
  const pddl = document.querySelector("#pddl pre");
  try {
    await navigator.clipboard.writeText(pddl.textContent);
    event.target.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(pddl);
    event.target.textContent = "Selected: press Ctrl-C";
  }
});
