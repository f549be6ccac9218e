// The answer for a described system: its pools, verdict, plots, details and advice.

import { button, download, element, notify, paragraph } from "./dom.js";
import { markInvalid } from "./inputs.js";
import { forgetLink } from "./link.js";
import * as pins from "./pins.js";
import { Panel, post } from "./requests.js";
import * as views from "./views.js";

const panels = ["pools", "verdict", "plots", "facts", "advice", "glance"].map((id) => new Panel(id));
const [pools, verdict, plots, facts, advice, glance] = panels;
let chosen = null;

export const save = () => chosen;

export function restore(saved) {
  chosen = saved;
}

export function clear() {
  for (const panel of panels) panel.show();
}

export const expect = () => verdict.wait("Calculating…");

export function invite() {
  verdict.show(
    element("h2", {}, "Assess your own pools"),
    paragraph("Paste the output of a storage tool, or drop its files. Several may go together."),
  );
}

export function assess(request) {
  verdict.ask("assess", request, {
    waitingText: "Calculating…",
    render: (answer) => showPools(request, answer),
    onError: (error) => {
      markInvalid(error.key);
      glance.show("See below");
    },
  });
}

function showPools(request, { results, skipped, display }) {
  const open = (index) => {
    buttons.forEach((one, other) => (one.ariaPressed = String(other === index)));
    const system = { ...request, pool: display[index].pool };
    const left = skipped.map(({ name, reason }) => paragraph(`Not assessed: ${name}: ${reason}`, "aside"));
    return [...showSystem(system, display[index], results[index]), ...left];
  };
  const buttons = results.map(({ name }, index) =>
    button([element("b", {}, name), element("span", {}, display[index].brief)], () => {
      chosen = { name, index };
      forgetLink();
      verdict.show(open(index));
    }),
  );
  pools.show(buttons.length > 1 ? buttons : []);
  const byOrder = (a, b) => a.order[0] - b.order[0] || a.order[1] - b.order[1];
  const isStillThere = chosen && results[chosen.index]?.name === chosen.name;
  return open(isStillThere ? chosen.index : display.indexOf([...display].sort(byOrder)[0]));
}

function showSystem(system, view, result) {
  facts.show(views.facts(view));
  advice.show();
  glance.show(view.headline);
  plots.ask("plots", system, {
    waitingText: "Drawing…",
    render: ({ display }) => views.plots(display),
  });
  const advise = () =>
    advice.ask("advise", { ...system, precision: "5%" }, {
      waitingText: "Assessing each change…",
      render: ({ display }) => [element("h2", {}, "What to change"), ...views.findings(display, "Advice")],
    });
  const actions = element(
    "div",
    { className: "actions" },
    button("What should I change?", advise, { className: "primary" }),
    button("Pin to compare", () => pins.add(result.name, system)),
    downloader("Download spec", "spec", system, `${result.name}.toml`, "application/toml"),
    downloader("Download report", "report", { ...system, time_limit: "45s" }, `${result.name}.html`, "text/html"),
  );
  return [...views.verdict(view), actions];
}

function downloader(text, route, request, fileName, type) {
  return button(text, async ({ currentTarget: pressed }) => {
    if (pressed.ariaBusy) return;
    pressed.ariaBusy = "true";
    try {
      const answer = await post(route, request);
      if (pressed.isConnected) download(fileName, answer[route], type);
      else notify(`The inputs changed while the ${route} was being made. Ask for it again.`);
    } catch (error) {
      notify(error.message);
    }
    pressed.ariaBusy = null;
  });
}
