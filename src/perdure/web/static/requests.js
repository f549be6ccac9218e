import { button, byId, element, paragraph } from "./dom.js";

const POLL_MILLISECONDS = 700;
let waiting = 0;
// The panels whose request found no server, each with the way to ask again.
const stranded = new Map();

setInterval(async () => {
  if (!waiting && !stranded.size) return;
  const status = await fetch("api/status").then((reply) => reply.json()).catch(() => null);
  byId("compiling").hidden = !(waiting && status?.compiling);
  byId("estimate").textContent = status?.estimate ?? "";
  if (status?.format) for (const retry of [...stranded.values()]) retry();
}, POLL_MILLISECONDS);

export async function post(route, request, signal) {
  waiting += 1;
  try {
    const [reply, answer] = await fetch(`api/${route}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(request),
      signal,
    })
      .then(async (got) => [got, await got.json()])
      .catch(() => {
        throw Object.assign(new Error("The server does not answer. Is perdure serve still running?"), { status: 0 });
      });
    if (!reply.ok) throw Object.assign(new Error(answer.error), { key: answer.key, status: reply.status });
    return answer;
  } finally {
    waiting -= 1;
    if (!waiting) byId("compiling").hidden = true;
  }
}

/** A part of the page that only ever shows the answer to its latest request. */
export class Panel {
  #latest = new AbortController();

  constructor(id) {
    this.node = byId(id);
  }

  /** Replace what is shown, and disown any request under way. */
  show(...content) {
    this.#latest.abort();
    this.#latest = new AbortController();
    stranded.delete(this);
    this.node.replaceChildren(...content.flat().filter(Boolean));
  }

  wait(text) {
    this.show(paragraph(text, "waiting"));
  }

  /** A request that found no server is made again by itself, but only once. */
  async ask(route, request, how, isSecondTry = false) {
    const { waitingText, render, explain = (error) => error.message } = how;
    this.wait(waitingText);
    const { signal } = this.#latest;
    try {
      const answer = await post(route, request, signal);
      if (!signal.aborted) this.show(render(answer));
    } catch (error) {
      if (signal.aborted) return;
      const again = button("Try again", () => this.ask(route, request, how));
      const actions = error.status !== 422 && element("div", { className: "actions" }, again);
      this.show(paragraph(explain(error), "error"), actions);
      if (error.status === 0 && !isSecondTry) stranded.set(this, () => this.ask(route, request, how, true));
    }
  }
}
