// The form: what it holds, and the request that this stands for. Each mode has its own fields.

import * as files from "./files.js";
import { byId } from "./dom.js";

const GOAL_FIELDS = [
  "data", "usable", "nines", "loss", "for", "max_width", "hosts", "racks", "zones", "survive",
  "drive_price", "time_limit",
];
const OF_LOG = "log.";
const form = byId("inputs");
const sections = [...form.querySelectorAll("[data-mode]")];

export const mode = () => form.elements.mode.value;
const fieldsOf = (section) => [...section.querySelectorAll("[name]")];
const valuesOf = (section) =>
  Object.fromEntries(fieldsOf(section).map((field) => [field.name, field.value]));
export const current = () => sections.find((section) => section.dataset.mode === mode());
export const field = (name) => fieldsOf(current()).find((one) => one.name === name);
const filled = () =>
  fieldsOf(current())
    .filter((one) => one.value.trim() && !one.closest("[hidden]"))
    .map((one) => [one.name, one.tagName === "TEXTAREA" ? one.value : one.value.trim()]);

export function showMode() {
  for (const section of sections) section.hidden = section !== current();
  byId("submit").hidden = mode() !== "design";
  byId("log").hidden = !files.records("files").length;
}

/** The request for the fields on show, or null if there is nothing to assess yet. */
export function request() {
  const { pasted, more, ...values } = Object.fromEntries(filled());
  const made = { files: files.descriptions(mode()), set: {} };
  if (pasted) made.files.push({ name: "pasted text", text: pasted });
  if (mode() === "files" && !made.files.length && !values.code) return null;
  if (more) made.files.push({ name: "More settings", text: more });
  for (const [key, value] of Object.entries(values)) {
    if (!key.startsWith(OF_LOG)) (GOAL_FIELDS.includes(key) ? made : made.set)[key] = value;
  }
  if (made.usable) delete made.data;
  if (values["maintenance.stop"]) made.set["maintenance.stop"] = [values["maintenance.stop"]];
  return made;
}

/** The request to fit the failure records, or null if there are none. */
export function records() {
  const ofLog = filled().filter(([key]) => key.startsWith(OF_LOG));
  const made = Object.fromEntries(ofLog.map(([key, value]) => [key.slice(OF_LOG.length), value]));
  return files.records(mode()).length ? { ...made, files: files.records(mode()) } : null;
}

const savedOf = (section) => ({
  mode: section.dataset.mode,
  values: valuesOf(section),
  files: files.of(section.dataset.mode),
});

/** Only the mode on show is saved, so that a link holds nothing that its sender cannot see. */
export const save = () => savedOf(current());
export const saveOthers = () => sections.filter((one) => one !== current()).map(savedOf);

export function restore(saved) {
  const section = sections.find((one) => one.dataset.mode === saved.mode);
  const fields = new Map(fieldsOf(section).map((one) => [one.name, one]));
  for (const one of fields.values()) one.value = "";
  for (const [name, value] of Object.entries(saved.values)) {
    fields.get(name).value = value;
    if (fields.get(name).value !== value) throw new Error(`${name} cannot be ${value}`);
  }
  for (const folded of section.querySelectorAll("details")) {
    folded.open = fieldsOf(folded).some((one) => one.value);
  }
  form.elements.mode.value = saved.mode;
  files.restore(saved.mode, saved.files);
}

/** A setting as the form names it. */
export function inWords(key, value) {
  const named = sections.flatMap(fieldsOf).find((one) => one.name === key);
  return `${named ? labelOf(named).toLowerCase() : key} ${value}`;
}

export const labelOf = (one) => one.closest("label").firstChild.textContent.trim();
