// The page's state as a URL fragment, which a browser never sends to a server.

const VERSION = "v1.";
const LONGEST_LINK = 1_000_000;

export function toBase64(buffer) {
  const bytes = new Uint8Array(buffer);
  let text = "";
  for (let start = 0; start < bytes.length; start += 8192) {
    text += String.fromCharCode(...bytes.subarray(start, start + 8192));
  }
  return btoa(text);
}

const through = (content, stream) => new Response(new Blob([content]).stream().pipeThrough(stream));

export async function toLink(state) {
  const packed = await through(JSON.stringify(state), new CompressionStream("deflate")).arrayBuffer();
  const text = toBase64(packed).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  if (text.length > LONGEST_LINK) {
    throw new Error("These files are too large for a link. Download the spec and send that.");
  }
  return `${location.origin}${location.pathname}#${VERSION}${text}`;
}

/** Tell the page that what it would put in a link has changed. */
export const changed = () => dispatchEvent(new Event("statechange"));

export async function fromFragment(fragment) {
  if (!fragment.startsWith(`#${VERSION}`)) throw new Error("not a link to this page");
  const text = fragment.slice(VERSION.length + 1).replaceAll("-", "+").replaceAll("_", "/");
  const packed = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return through(packed, new DecompressionStream("deflate")).json();
}
