// The answer for a described system: its pools, verdict, plots, details and advice.

import { button, download, element, notify, paragraph } from "./dom.js";
import * as errors from "./errors.js";
import * as inputs from "./inputs.js";
import { changed } from "./link.js";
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
    explain: errors.show,
  });
}

function showPools(request, { results, skipped, display }) {
  const worstFirst = (a, b) => a.order[0] - b.order[0] || a.order[1] - b.order[1];
  const ranked = display.map((view, index) => ({ ...view, index })).sort(worstFirst);
  // A choice outlasts a change of settings, but not new files or new verdicts.
  const among = [
    request.files.map(({ name, text, base64 }) => [name, (text ?? base64).length]),
    display.map(({ state }, index) => [results[index].name, state]),
  ].join();
  const open = (index) => {
    buttons.forEach((one, at) => (one.ariaPressed = String(ranked[at].index === index)));
    const system = { ...request, pool: display[index].pool };
    const left = skipped.map(({ name, reason }) => paragraph(`Not assessed: ${name}: ${reason}`, "aside"));
    return [...left, ...showSystem(system, display[index], results[index])];
  };
  const buttons = ranked.map(({ index, state, headline, brief }) => {
    const name = results[index].name;
    const title = element("b", {}, element("em", {}, headline), " ", name);
    const choose = () => {
      chosen = { name, index, among };
      changed();
      verdict.show(open(index));
    };
    return button([title, element("span", {}, brief)], choose, { className: state });
  });
  pools.show(buttons.length > 1 ? buttons : []);
  // The link of an earlier release has only the name and the place.
  const stands = chosen && (chosen.among ?? among) === among && results[chosen.index]?.name === chosen.name;
  chosen = stands ? { ...chosen, among } : null;
  return open(chosen?.index ?? ranked[0].index);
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
    button(pins.action(), ({ currentTarget }) => {
      pins.add({ name: result.name, system, hours: result.mission_hours, inputs: inputs.save() });
      currentTarget.textContent = pins.action();
    }),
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
