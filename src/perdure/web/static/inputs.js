// The form: what it holds, and the request that this stands for. Each mode has its own fields.

import { toBase64 } from "./link.js";
import { byId, chip, notify } from "./dom.js";

const LARGEST_FILE_BYTES = 23_000_000;
const GOAL_FIELDS = ["usable", "nines", "loss", "for", "max_width", "hosts", "survive", "drive_price"];
const form = byId("inputs");
const sections = [...form.querySelectorAll("[data-mode]")];
let files = [];

export const mode = () => form.elements.mode.value;
const fieldsOf = (section) => [...section.querySelectorAll("[name]")];
const valuesOf = (section) =>
  Object.fromEntries(fieldsOf(section).map((field) => [field.name, field.value]));
const current = () => sections.find((section) => section.dataset.mode === mode());
const changed = () => form.dispatchEvent(new Event("input"));

export function showMode() {
  for (const section of sections) section.hidden = section !== current();
  byId("submit").hidden = mode() !== "design";
}

/** The request for the fields on show, or null if there is nothing to assess yet. */
export function request() {
  const { pasted = "", more = "", ...values } = valuesOf(current());
  const made = { files: mode() === "files" ? [...files] : [], set: {} };
  if (pasted.trim()) made.files.push({ name: "pasted text", text: pasted });
  if (mode() === "files" && !made.files.length) return null;
  if (more.trim()) made.files.push({ name: "More settings", text: more });
  for (const [key, value] of Object.entries(values)) {
    if (value.trim()) (GOAL_FIELDS.includes(key) ? made : made.set)[key] = value.trim();
  }
  return made;
}

export function markInvalid(key) {
  for (const field of sections.flatMap(fieldsOf)) {
    field.ariaInvalid = field.name === key && current().contains(field) ? "true" : null;
  }
}

/** Only the mode on show is saved, so that a link holds nothing that its sender cannot see. */
export const save = () => ({
  mode: mode(),
  values: valuesOf(current()),
  files: mode() === "files" ? files : [],
});

export function restore(saved) {
  const section = sections.find((one) => one.dataset.mode === saved.mode);
  const fields = new Map(fieldsOf(section).map((field) => [field.name, field]));
  for (const field of fields.values()) field.value = "";
  for (const [name, value] of Object.entries(saved.values)) {
    fields.get(name).value = value;
    if (fields.get(name).value !== value) throw new Error(`${name} cannot be ${value}`);
  }
  section.querySelector("details").open = Boolean(saved.values.more);
  form.elements.mode.value = saved.mode;
  files = [...saved.files];
  showFiles();
}

function showFiles() {
  const remove = (file) => () => {
    files = files.filter((other) => other !== file);
    showFiles();
    byId("chooser").focus();
    changed();
  };
  byId("files").replaceChildren(...files.map((file) => chip(file.name, file.name, remove(file))));
}

async function addFiles(chosen) {
  const added = [];
  const refused = [];
  for (const file of chosen) {
    try {
      if (file.size > LARGEST_FILE_BYTES) throw new Error("it is too large; gzip it");
      // Sent as bytes, since the server knows UTF-16 and gzip.
      added.push({ name: file.name, base64: toBase64(await file.arrayBuffer()) });
    } catch (error) {
      refused.push(`${file.name} was not added: ${error.message}. `);
    }
  }
  notify(...refused);
  files.push(...added);
  form.elements.mode.value = "files";
  showFiles();
  changed();
}

byId("chooser").addEventListener("input", (event) => event.stopPropagation());
byId("chooser").addEventListener("change", async ({ target }) => {
  await addFiles([...target.files]);
  target.value = "";
});
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", kind === "dragover");
    if (kind === "drop") addFiles([...event.dataTransfer.files]);
  });
}
