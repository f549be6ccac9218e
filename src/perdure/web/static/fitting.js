// Failure records: their fit and its backtest, which then serve the pools beside them.

import { button, download, element, paragraph } from "./dom.js";
import * as errors from "./errors.js";
import * as inputs from "./inputs.js";
import { Panel } from "./requests.js";
import * as views from "./views.js";

const panel = new Panel("fitted");
let latest = {};

export const clear = () => panel.show();

/** `then` gets the fit as a file of settings. A fit is slow, so the latest is kept. */
export function fit(request, then) {
  const key = JSON.stringify(request);
  const render = ({ display }) => {
    latest = { key, display };
    if (display.asks) return ask(display);
    then({ name: "fitted records", text: display.spec });
    return [
      element("h2", {}, "Your failure records"),
      ...display.parts.flatMap((part) => views.findings(part, "Fit")),
      display.picture && views.picture(display.picture, "Overlapping failures, seen and fitted"),
      element(
        "div",
        { className: "actions" },
        button("Download the fit", () => download("fleet.toml", display.spec, "application/toml")),
      ),
    ];
  };
  if (key === latest.key) return panel.show(render(latest));
  panel.ask("fit", request, { waitingText: "Fitting…", render, explain: errors.show });
}

function ask(display) {
  for (const name of ["column", "where"]) inputs.field(`log.${name}`).value ||= display[name];
  const mend = "Give the drives in the fleet, and those in each enclosure.";
  return [element("h2", {}, "Your failure records"), paragraph(display.asks), paragraph(mend, "aside")];
}
