// The cheapest layouts that meet a goal.

import { button, download, element, paragraph } from "./dom.js";
import * as errors from "./errors.js";
import * as pins from "./pins.js";
import { Panel } from "./requests.js";
import * as views from "./views.js";

const panel = new Panel("designs");

export const clear = () => panel.show();

export function invite() {
  panel.show(
    element("h2", {}, "Design for a goal"),
    paragraph("Say how much you must store and how safely, then find the cheapest layouts."),
  );
}

export function design(request) {
  panel.ask("design", request, {
    waitingText: "Searching codes, widths and placements…",
    render,
    explain: errors.show,
  });
  panel.node.scrollIntoView({ block: "nearest" });
}

const nameOf = ({ code, drives }) => `${code} on ${drives} drives`;

function actionsFor(design) {
  const [name, spec] = [nameOf(design), design.spec];
  const pin = {
    name,
    system: { files: [{ name: "design", text: spec }], set: {} },
    hours: design.assessment.mission_hours,
    inputs: { mode: "files", values: { pasted: spec }, files: [] },
  };
  return [
    button("Pin", () => pins.add(pin), { ariaLabel: `Pin ${name}` }),
    button("Spec", () => download(`${name}.toml`, spec, "application/toml"), {
      ariaLabel: `Spec of ${name}`,
    }),
  ];
}

const commandOf = (design, index) =>
  design.command &&
  element(
    "details",
    { open: !index },
    element("summary", {}, `To create ${nameOf(design)}`),
    element("pre", {}, design.command),
  );

function render({ designs, display }) {
  const [{ headings, rows }] = display.tables;
  const listed = {
    headings: [...headings, "Keep"],
    rows: rows.map((row, index) => [...row, actionsFor(designs[index])]),
  };
  return [
    element("h2", {}, "Designs"),
    ...views.findings({ ...display, tables: [listed] }, "Designs"),
    ...designs.map(commandOf),
  ];
}
