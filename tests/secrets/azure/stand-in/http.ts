/** A request to one of the stand-in's services. */
export interface Call {
  method: string;
  url: URL;
  /** The segments of the path, decoded. */
  path: string[];
  // deno-lint-ignore no-explicit-any
  body: any;
}

export const TENANT = "0b5e1f6e-0000-4000-8000-00000000000a";

/** No resolver knows these names. Only the stand-in's `fetch` can reach them. */
export const ENDPOINTS = {
  authority: "https://login.azure.test",
  management: "https://management.azure.test",
  graph: "https://graph.azure.test",
  vault: "https://vault.azure.test",
};

export function failure(status: number, code: string, message: string, inner?: string): Response {
  const innererror = inner && { code: inner };
  return Response.json({ error: { code, message, innererror } }, { status });
}

/** Two items at a time, so that every list of any size has pages. */
export function page(items: unknown[], url: URL, linkName = "nextLink"): Response {
  const start = Number(url.searchParams.get("$skiptoken"));
  const next = new URL(url);
  next.searchParams.set("$skiptoken", String(start + 2));
  const link = start + 2 < items.length ? next.href : null;
  return Response.json({ value: items.slice(start, start + 2), [linkName]: link });
}
