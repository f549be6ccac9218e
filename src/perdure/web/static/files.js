// The files that were dropped or chosen. Pasting and designing each have their own.

import { byId, chip, notify } from "./dom.js";
import { toBase64 } from "./link.js";

const LARGEST_FILE_BYTES = 23_000_000;
const RECORDS = /\.(csv|tsv|xlsx|parquet|zip)(\.gz)?$/i;
const form = byId("inputs");
const held = { form: [], files: [], design: [] };

export const of = (mode) => held[mode];
export const records = (mode) => held[mode].filter(({ name }) => RECORDS.test(name));
export const descriptions = (mode) => held[mode].filter(({ name }) => !RECORDS.test(name));

export function restore(mode, files) {
  held[mode] = [...files];
  const section = form.querySelector(`[data-mode="${mode}"]`);
  const remove = (file) => () => {
    change(mode, files.filter((other) => other !== file));
    section.querySelector("[type=file]").focus();
  };
  const chips = files.map((file) => chip(file.name, file.name, remove(file)));
  section.querySelector(".chips")?.replaceChildren(...chips);
}

function change(mode, files) {
  restore(mode, files);
  form.elements.mode.value = mode;
  form.dispatchEvent(new Event("input"));
}

async function add(chosen) {
  const isFleet = chosen.every(({ name }) => /\.toml$/i.test(name));
  const mode = form.elements.mode.value === "design" && isFleet ? "design" : "files";
  const added = [];
  const remarks = [];
  for (const file of chosen) {
    try {
      if (file.size > LARGEST_FILE_BYTES) throw new Error("it is too large; gzip it");
      // Sent as bytes, since the server knows UTF-16 and gzip.
      const base64 = toBase64(await file.arrayBuffer());
      const same = [...held[mode], ...added].find((other) => other.base64 === base64);
      if (same) throw new Error(`it is here already, as ${same.name}`);
      added.push({ name: file.name, base64 });
    } catch (error) {
      remarks.push(`${file.name} was not added: ${error.message}. `);
    }
  }
  change(mode, [...held[mode], ...added]);
  notify(...remarks);
}

for (const chooser of form.querySelectorAll("[type=file]")) {
  chooser.addEventListener("input", (event) => event.stopPropagation());
  chooser.addEventListener("change", async () => {
    await add([...chooser.files]);
    chooser.value = "";
  });
}
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", kind === "dragover");
    if (kind === "drop") add([...event.dataTransfer.files]);
  });
}
