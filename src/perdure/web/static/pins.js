// Alternatives kept for comparison. Each keeps the inputs that it was pinned with.

import { byId, chip, element, notify, paragraph } from "./dom.js";
import { forgetLink } from "./link.js";
import { Panel } from "./requests.js";
import * as views from "./views.js";

const LETTERS = [..."ABCDEFGH"];
const LONGEST_SHOWN_TEXT = 120;
const comparison = new Panel("comparison");
let pins = [];

export const save = () => pins;

export function restore(saved) {
  pins = [...saved];
  refresh();
}

export function add(name, system) {
  const same = pins.find((pin) => JSON.stringify(pin.system) === JSON.stringify(system));
  const letter = LETTERS.find((one) => pins.every((pin) => pin.letter !== one));
  if (same) return notify(`This is already pinned, as ${same.letter}.`);
  if (!letter) return notify(`${LETTERS.length} alternatives are pinned. Remove one first.`);
  forgetLink();
  restore([...pins, { letter, name, system }]);
  byId("pinned").scrollIntoView({ block: "nearest" });
}

const labelOf = (pin) => `${pin.letter}: ${pin.name}`;

const brief = ({ name, text }) => (text?.length < LONGEST_SHOWN_TEXT ? text : name);

function inputsOf({ files, set }) {
  const settings = Object.entries(set).map(([key, value]) => `${key.replace(/\.kind$/, "").split(".").pop()} ${value}`);
  return [...files.map(brief), ...settings].join(", ");
}

function refresh() {
  byId("pinned").hidden = !pins.length;
  byId("pins").replaceChildren(
    ...pins.map((pin) =>
      chip([element("b", {}, labelOf(pin)), " ", inputsOf(pin.system)], labelOf(pin), () => {
        forgetLink();
        restore(pins.filter((other) => other !== pin));
        byId("answer").focus({ preventScroll: true });
      }),
    ),
  );
  if (pins.length < 2) {
    return comparison.show(paragraph("Change the inputs and pin again to compare.", "note"));
  }
  const alternatives = pins.map((pin) => ({ ...pin.system, name: labelOf(pin) }));
  comparison.ask("compare", { alternatives }, {
    waitingText: "Comparing…",
    render: ({ display }) => views.findings(display, "Comparison"),
  });
}
