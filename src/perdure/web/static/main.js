import * as assessing from "./assessing.js";
import * as designing from "./designing.js";
import { byId, element, notify } from "./dom.js";
import * as inputs from "./inputs.js";
import { forgetLink, fromFragment, toLink } from "./link.js";
import * as pins from "./pins.js";

const TYPING_MILLISECONDS = 350;
let timer;

function clearAnswers() {
  clearTimeout(timer);
  assessing.clear();
  designing.clear();
  inputs.markInvalid(null);
  inputs.showMode();
}

/** The old answer goes at once; only the request for the new one waits for a pause in typing. */
function update(delay) {
  clearAnswers();
  const request = inputs.request();
  if (inputs.mode() === "design") return designing.invite();
  if (!request) return assessing.invite();
  assessing.expect();
  timer = setTimeout(() => assessing.assess(request), delay);
}

function submit() {
  update(0);
  if (inputs.mode() === "design") designing.design(inputs.request());
}

async function share() {
  try {
    const link = await toLink({ inputs: inputs.save(), pool: assessing.save(), pins: pins.save() });
    const copied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
    const field = element("input", { id: "link", value: link, readOnly: true, ariaLabel: "Link" });
    notify(`${copied ? "Copied" : "Copy this link"}. It holds these inputs, files and pins.`, field);
    field.select();
  } catch (error) {
    notify(error.message);
  }
}

async function openLink() {
  clearAnswers();
  try {
    if (location.hash) {
      const state = await fromFragment(location.hash);
      inputs.restore(state.inputs);
      assessing.restore(state.pool);
      pins.restore(state.pins);
      notify();
    }
  } catch {
    inputs.showMode();
    return notify("This link is damaged or cut short, so nothing was calculated. Ask for it again.");
  }
  submit();
}

byId("inputs").addEventListener("input", () => {
  forgetLink();
  update(TYPING_MILLISECONDS);
});
byId("inputs").addEventListener("submit", (event) => {
  event.preventDefault();
  submit();
});
byId("share").addEventListener("click", share);
byId("skip").addEventListener("click", (event) => {
  // The fragment is kept for the state.
  event.preventDefault();
  byId("answer").focus();
});
addEventListener("hashchange", openLink);
openLink();
