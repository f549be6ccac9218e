import * as assessing from "./assessing.js";
import * as designing from "./designing.js";
import { byId, element, notify } from "./dom.js";
import * as errors from "./errors.js";
import * as fitting from "./fitting.js";
import * as inputs from "./inputs.js";
import { changed, fromFragment, toLink } from "./link.js";
import * as pins from "./pins.js";

const TYPING_MILLISECONDS = 350;
let timer;

function clearAnswers() {
  clearTimeout(timer);
  for (const part of [assessing, designing, fitting, errors]) part.clear();
  inputs.showMode();
}

/** The old answer goes at once; only the request for the new one waits for a pause in typing. */
function update(delay) {
  clearAnswers();
  const [request, records] = [inputs.request(), inputs.records()];
  if (inputs.mode() === "design") return designing.invite();
  if (records) {
    const assess = (fit) => request && assessing.assess({ ...request, files: [fit, ...request.files] });
    timer = setTimeout(() => fitting.fit(records, assess), delay);
  } else if (request) {
    assessing.expect();
    timer = setTimeout(() => assessing.assess(request), delay);
  } else {
    assessing.invite();
  }
}

function submit() {
  update(0);
  if (inputs.mode() === "design") designing.design(inputs.request());
}

const shared = () => ({ inputs: inputs.save(), pool: assessing.save(), pins: pins.save() });

async function share() {
  try {
    const link = await toLink(shared());
    const copied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
    const field = element("input", { id: "link", value: link, readOnly: true, ariaLabel: "Link" });
    notify(`${copied ? "Copied" : "Copy this link"}. It holds these inputs, files and pins.`, field);
    field.select();
  } catch (error) {
    notify(error.message);
  }
}

/** The tab's history keeps the state, for a reload or Back. A link to older inputs is dropped. */
function remember() {
  try {
    history.replaceState({ ...shared(), others: inputs.saveOthers() }, "", location.pathname);
  } catch {
    notify("These inputs are too large to keep, so a reload will lose them.");
  }
}

async function open() {
  clearAnswers();
  notify();
  try {
    const state = history.state ?? (location.hash ? await fromFragment(location.hash) : null);
    if (state) {
      [...(state.others ?? []), state.inputs].forEach(inputs.restore);
      assessing.restore(state.pool);
      if (history.state) pins.restore(state.pins);
      else pins.merge(state.pins);
    }
  } catch {
    inputs.showMode();
    return notify("This link is damaged or cut short, so nothing was calculated. Ask for it again.");
  }
  remember();
  submit();
}

addEventListener("statechange", () => {
  notify();
  remember();
});
addEventListener("editpin", () => {
  changed();
  submit();
  byId("inputs").scrollIntoView({ block: "nearest" });
});
byId("inputs").addEventListener("input", () => {
  changed();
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
addEventListener("popstate", open);
open();
