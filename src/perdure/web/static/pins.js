// Alternatives kept for comparison. Each keeps the inputs that it was pinned with.

import { button, byId, chip, element, notify, paragraph } from "./dom.js";
import * as inputs from "./inputs.js";
import { changed } from "./link.js";
import { Panel } from "./requests.js";
import * as views from "./views.js";

const LETTERS = [..."ABCDEFGH"];
const LONGEST_SHOWN_TEXT = 120;
const comparison = new Panel("comparison");
let pins = [];
let editing = null;

export const save = () => pins;
export const action = () => (editing ? `Update pin ${editing.letter}` : "Pin to compare");

export function restore(saved) {
  pins = [...saved];
  editing = null;
  refresh();
}

const isSame = (one, other) => JSON.stringify(one.system) === JSON.stringify(other.system);
const freeLetter = (among) => LETTERS.find((one) => among.every((pin) => pin.letter !== one));

/** Those of a link join the tab's own. */
export function merge(saved) {
  const all = [...saved];
  const own = pins.filter((pin) => !saved.some((other) => isSame(pin, other)));
  for (const pin of own) if (freeLetter(all)) all.push({ ...pin, letter: freeLetter(all) });
  if (all.length < saved.length + own.length) notify("Not all your pins fit. Back returns to them.");
  restore(all);
}

export function add(pin) {
  const others = pins.filter((other) => other !== editing);
  const same = others.find((other) => isSame(pin, other));
  const letter = editing?.letter ?? freeLetter(pins);
  if (same) return notify(`This is already pinned, as ${same.letter}.`);
  if (!letter) return notify(`${LETTERS.length} alternatives are pinned. Remove one first.`);
  restore([...others, { ...pin, letter }].sort((a, b) => a.letter.localeCompare(b.letter)));
  changed();
  byId("pinned").scrollIntoView({ block: "nearest" });
}

const brief = ({ name, text }) => (text?.length < LONGEST_SHOWN_TEXT ? text : name);

const inputsOf = ({ system: { files, set } }) => [
  ...files.map(brief),
  ...Object.entries(set).map(([key, value]) => inputs.inWords(key, value)),
];

/** Pins of one name go by the inputs that they do not all share. */
function labelOf(pin) {
  const namesakes = pins.filter((other) => other.name === pin.name).map(inputsOf);
  const own = inputsOf(pin).filter((input) => !namesakes.every((each) => each.includes(input)));
  return `${pin.letter}: ${[pin.name, ...own.slice(0, 3)].join(", ")}`;
}

function edit(pin) {
  editing = pin;
  inputs.restore(pin.inputs);
  dispatchEvent(new Event("editpin"));
}

function chipOf(pin) {
  const content = [
    element("b", {}, labelOf(pin)),
    " ",
    inputsOf(pin).join(", "),
    pin.inputs && button("Edit", () => edit(pin), { ariaLabel: `Edit ${pin.letter}`, className: "edit" }),
  ];
  return chip(content, labelOf(pin), () => {
    restore(pins.filter((other) => other !== pin));
    changed();
    byId("answer").focus({ preventScroll: true });
  });
}

function refresh() {
  byId("pinned").hidden = !pins.length;
  byId("pins").replaceChildren(...pins.map(chipOf));
  if (pins.length < 2) {
    return comparison.show(paragraph("Change the inputs and pin again to compare.", "note"));
  }
  const [first] = pins;
  const periodOf = (pin) => (pin.hours ? `${pin.hours}h` : pin.system.set.mission ?? "8760h");
  const isMixed = pins.some((pin) => periodOf(pin) !== periodOf(first));
  const period = isMixed ? { mission: periodOf(first) } : {};
  const alternatives = pins.map((pin) => ({
    ...pin.system,
    set: { ...pin.system.set, ...period },
    name: labelOf(pin),
  }));
  const warnings = isMixed ? [`Their periods differ, so all are compared over that of ${first.letter}.`] : [];
  comparison.ask("compare", { alternatives }, {
    waitingText: "Comparing…",
    render: ({ display }) => views.findings({ ...display, warnings }, "Comparison"),
  });
}
