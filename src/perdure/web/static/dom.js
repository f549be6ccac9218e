// Strings become text nodes and never markup, so a pool's name cannot be more than a name.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter((child) => child || child === 0));
  return made;
}

export const paragraph = (text, className = "") => element("p", { className }, text);

export const button = (text, onclick, properties = {}) =>
  element("button", { type: "button", onclick, ...properties }, text);

export const chip = (content, name, onRemove) =>
  element(
    "li",
    {},
    element("span", {}, content),
    button("×", onRemove, { ariaLabel: `Remove ${name}` }),
  );

// Left to itself, a browser breaks 2.4e-19 at its minus sign.
const isFigure = (cell) => typeof cell === "string" && cell.length < 12 && /^\d/.test(cell);

export function table({ headings, rows }, label) {
  const head = element("tr", {}, headings.map((text) => element("th", { scope: "col" }, text)));
  const body = rows.map(([first, ...rest]) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, first),
      rest.map((cell, column) => {
        const made = element("td", isFigure(cell) ? { className: "number" } : {}, cell);
        made.dataset.heading = headings[column + 1];
        return made;
      }),
    ),
  );
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, body));
  // On a phone, a row of many columns becomes a card.
  const className = headings.length > 3 ? "scroll cards" : "scroll";
  return element("div", { className, tabIndex: 0, role: "region", ariaLabel: label }, whole);
}

export function notify(...content) {
  const close = button("×", () => notify(), { ariaLabel: "Dismiss" });
  byId("notice").replaceChildren(...content, ...(content.length ? [close] : []));
}

export function download(name, text, type) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name.replace(/[^\p{L}\p{N}+._-]+/gu, "-") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
