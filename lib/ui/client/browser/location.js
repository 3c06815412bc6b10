const LINK_SCHEMES = ["http:", "https:", "mailto:", "tel:"];

/**
 * The URL as it was given, unless it is malformed or has another scheme.
 * @param {string} url
 * @param {readonly string[]} schemes
 */
export function safeUrl(url, schemes = LINK_SCHEMES) {
  const scheme = url && URL.parse(url, location.href)?.protocol;
  return scheme && schemes.includes(scheme) ? url : undefined;
}

/** @param {string} url */
export function imageUrl(url) {
  return /^data:image\//i.test(url) ? url : safeUrl(url, ["http:", "https:"]);
}

/** The fragment of the page's URL, decoded and without its `#`. */
export function currentHash() {
  const hash = location.hash.slice(1);
  try {
    return decodeURIComponent(hash);
  } catch {
    return hash;
  }
}

/** @param {string} url */
export function signOut(url) {
  const form = Object.assign(document.createElement("form"), { method: "post", action: url });
  document.body.appendChild(form).submit();
}

/** Asks for the page's headers, with the browser's cookies. Gives nothing if there is no answer. */
export function revisit() {
  return fetch(location.href, { method: "HEAD", redirect: "manual", cache: "no-store" })
    .catch(() => undefined);
}

/** Whether the server is there, and would now refuse this page or send its visitor elsewhere. */
export async function isPageRefused() {
  const response = await revisit();
  return response?.type === "opaqueredirect" || [401, 403].includes(response?.status ?? 0);
}
