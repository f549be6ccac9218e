// A refusal is shown at the field or the file that it is about, in the form's own words.

import { byId, element } from "./dom.js";
import * as inputs from "./inputs.js";

const ID = "field-error";
const TEXTS = { "pasted text": "pasted", "More settings": "more" };

export function clear() {
  byId(ID)?.remove();
  for (const field of byId("inputs").querySelectorAll("[aria-invalid]")) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-describedby");
  }
}

function fieldAtFault({ key, message }) {
  const text = Object.keys(TEXTS).find((name) => message.startsWith(name));
  return (
    inputs.field(key) ??
    inputs.field(`log.${key}`) ??
    inputs.field(TEXTS[text]) ??
    inputs.field({ usable: "data" }[key]) ??
    (inputs.mode() === "files" && !key || key === "files" ? fileOrPaste() : inputs.field("more"))
  );
}

const fileOrPaste = () =>
  inputs.current().querySelector(".chips li") ? byId("chooser") : inputs.field("pasted");

function inOwnWords({ key, message }, field) {
  const isOwn = [key, `log.${key}`].includes(field.name) || key === "files";
  const problem = isOwn && message.startsWith(`${key}: `) ? message.slice(key.length + 2) : message;
  return problem.replace(/\b[a-z_]+(\.[a-z_]+)+\b/g, (name) =>
    inputs.field(name) ? `“${inputs.labelOf(inputs.field(name))}”` : name,
  );
}

/** Returns the sentence for the answer's place, which is out of sight on a phone. */
export function show(error) {
  clear();
  if (error.status !== 422) return error.message;
  const field = fieldAtFault(error);
  const words = inOwnWords(error, field);
  const isNamed = field.tagName !== "TEXTAREA" && field.type !== "file";
  const sentence = isNamed ? `${inputs.labelOf(field)}: ${words}` : words;
  field.closest("details")?.setAttribute("open", "");
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-describedby", ID);
  // Two fields share a row, and the message takes the whole of the next.
  field.closest("label").after(element("p", { id: ID, className: "error", role: "alert" }, sentence));
  return sentence;
}
