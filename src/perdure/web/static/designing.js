// The cheapest layouts that meet a goal.

import { button, download, element, paragraph } from "./dom.js";
import { markInvalid } from "./inputs.js";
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
    onError: (error) => markInvalid(error.key),
  });
  panel.node.scrollIntoView({ block: "nearest" });
}

function actionsFor({ code, drives, spec }) {
  const name = `${code} on ${drives} drives`;
  const system = { files: [{ name: "design", text: spec }], set: {} };
  return [
    button("Pin", () => pins.add(name, system), { ariaLabel: `Pin ${name}` }),
    button("Spec", () => download(`${name}.toml`, spec, "application/toml"), {
      ariaLabel: `Spec of ${name}`,
    }),
  ];
}

function render({ designs, display }) {
  const [{ headings, rows }, ...others] = display.tables;
  const command = designs[0]?.command;
  const listed = {
    headings: [...headings, "Keep"],
    rows: rows.map((row, index) => [...row, actionsFor(designs[index])]),
  };
  return [
    element("h2", {}, "Designs"),
    ...views.findings({ ...display, tables: [listed, ...others] }, "Designs"),
    ...(command ? [element("h3", {}, "To create the first"), element("pre", {}, command)] : []),
  ];
}
