// The `display` part of each answer, as elements. All wording of figures comes from the server.

import { element, paragraph, table } from "./dom.js";

const withField = (cells) => ([label, chance, remark], row) =>
  [label, chance, ...(cells[row] ? [`${cells[row]} in the field`] : []), remark];

const terms = (pairs, className) =>
  element(
    "dl",
    { className },
    pairs.map(([label, ...texts]) =>
      element("div", {}, element("dt", {}, label), texts.map((text) => element("dd", {}, text))),
    ),
  );

export function verdict(view) {
  const [first, ...rest] = view.verdict;
  return [
    element(
      "div",
      { className: `headline ${view.state}` },
      element("strong", {}, view.headline),
      element("span", { className: "badge" }, view.badge),
    ),
    paragraph(first, "sentence"),
    rest.map((sentence) => paragraph(sentence, "aside")),
    paragraph(view.opening, "opening"),
    terms(view.present, "facts footing"),
    paragraph(view.period, "note"),
    terms(view.figures.map(withField(view.in_field)), "figures"),
    terms(view.footing, "facts footing"),
  ].flat();
}

export const facts = (view) =>
  view.sections.flatMap(({ title, facts }) => [element("h2", {}, title), terms(facts, "facts")]);

export const plots = ({ plots, notes }) => [
  ...plots.map(({ title, svg }) => {
    // The server draws these, and escapes the names in them.
    const drawing = new DOMParser().parseFromString(svg, "text/html").querySelector("svg");
    return element("figure", { className: "card" }, element("h2", {}, title), drawing);
  }),
  ...notes.map((note) => paragraph(note, "note")),
];

export const picture = (svg, alt) =>
  element("img", { className: "picture", alt, src: `data:image/svg+xml,${encodeURIComponent(svg)}` });

/** Sentences, a table and its notes: the shape of a comparison, of advice and of designs. */
export const findings = ({ warnings = [], verdict, tables, facts = [], notes }, label) => [
  ...warnings.map((sentence) => paragraph(sentence, "aside")),
  ...verdict.map((sentence) => paragraph(sentence, "sentence")),
  ...tables.filter(({ rows }) => rows.length).map((one) => table(one, label)),
  terms(facts, "facts"),
  ...notes.map((note) => paragraph(note, "note")),
];
