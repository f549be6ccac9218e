import { byId, paragraph } from "./dom.js";

const POLL_MILLISECONDS = 700;
let waiting = 0;

setInterval(async () => {
  if (!waiting) return;
  const status = await fetch("api/status").then((reply) => reply.json()).catch(() => ({}));
  byId("compiling").hidden = !(waiting && status.compiling);
  byId("estimate").textContent = status.estimate ?? "";
}, POLL_MILLISECONDS);

export async function post(route, request, signal) {
  waiting += 1;
  try {
    const reply = await fetch(`api/${route}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(request),
      signal,
    }).catch(() => {
      throw new Error("The server does not answer. Is perdure serve still running?");
    });
    const answer = await reply.json();
    if (!reply.ok) throw Object.assign(new Error(answer.error), { key: answer.key });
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
    this.node.replaceChildren(...content.flat().filter(Boolean));
  }

  wait(text) {
    this.show(paragraph(text, "waiting"));
  }

  async ask(route, request, { waitingText, render, onError }) {
    this.wait(waitingText);
    const { signal } = this.#latest;
    try {
      const answer = await post(route, request, signal);
      if (!signal.aborted) this.show(render(answer));
    } catch (error) {
      if (signal.aborted) return;
      this.show(paragraph(error.message, "error"));
      onError?.(error);
    }
  }
}
