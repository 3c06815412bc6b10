import assert from "node:assert/strict";
import { mock } from "node:test";
import * as fc from "fast-check";
import { handle } from "hono-4/aws-lambda";
import type { App } from "@portico/server";
import { lambdaHandler } from "@portico/server/lambda";
import {
  balancer,
  CLIENT,
  HOST,
  plainBalancer,
  toResponse,
  version1,
  version2,
} from "../hosting/events.ts";
import { json, testApp, utf8 } from "../support/app.ts";
import { awkwardText, seeded, textOf } from "../support/properties.ts";
import { damaged } from "./damaged.ts";

const FORMS = [version1, version2, balancer, plainBalancer];
const forms = fc.constantFrom(...FORMS);

function sender(app: App) {
  const handler = lambdaHandler(app, { adapter: handle });
  return async (event: unknown) => toResponse(await handler(event));
}

Deno.test("any path, query and body come out of an event, and the bytes go back whole", async () => {
  await using app = testApp();
  let seen;
  app.route(["GET", "POST", "DELETE"], "/echo/:name", async ({ params, query }, c) => {
    seen = { method: c.req.method, name: params.name, query: { ...query } };
    return new Response(await c.req.arrayBuffer());
  });
  const send = sender(app);
  const calls = fc.record({
    method: fc.constantFrom("GET", "POST", "DELETE"),
    name: awkwardText.filter((text) => !/^\.{0,2}$|[\p{Cc}/\\]/u.test(text)),
    query: fc.dictionary(textOf(..."a &=+%é#").filter(Boolean), awkwardText, { maxKeys: 3 }),
    body: fc.oneof(awkwardText, fc.uint8Array()),
  });
  const property = fc.asyncProperty(forms, calls, async (toEvent, call) => {
    const { method, name, query, body } = call;
    const path = `/echo/${encodeURIComponent(name)}`;
    const response = await send(toEvent({ method, path, query: Object.entries(query), body }));
    assert.equal(response.status, 200);
    assert.deepEqual(seen, { method, name, query: { ...query } });
    // As on a socket, the body of a GET is dropped.
    const sent = method === "GET" ? "" : body;
    assert.deepEqual(await response.bytes(), typeof sent === "string" ? utf8(sent) : sent);
  });
  await fc.assert(property, seeded(200));
});

Deno.test("no other cookie or forwarded address hides a client's own", async () => {
  await using app = testApp();
  app.get("/", (_, c) => ({ cookies: c.req.header("cookie"), address: c.clientAddress }));
  const send = sender(app);
  const noise = textOf(...'a1.:,;="[]%é€😀', "10.0.0.1");
  const clients = fc.oneof(
    fc.ipV4().chain((address) => fc.constantFrom([address, address], [address, `${address}:80`])),
    fc.ipV6().chain((address) => fc.constantFrom([address, address], [address, `[${address}]:80`])),
  );
  const property = fc.asyncProperty(forms, noise, clients, async (toEvent, noise, client) => {
    const [address, written] = client;
    const headers = { "x-forwarded-for": `${noise}, ${written}` };
    const seen = await json(send(toEvent({ path: "/", headers, cookies: [`a=${noise}`, "b=1"] })));
    assert.match(seen.cookies, /^a=.*; b=1$/);
    assert.equal(seen.address, [version1, version2].includes(toEvent) ? CLIENT : address);
  });
  await fc.assert(property, seeded(200));
});

Deno.test("a damaged event is refused as no request, or gets an answer below 500", async () => {
  await using app = testApp();
  app.post("/*", (_, c) => ({ host: new URL(c.req.url).host, address: c.clientAddress }));
  const handler = lambdaHandler(app, { adapter: handle });
  const call = {
    method: "POST",
    path: "/a",
    query: [["a", "1"]],
    cookies: ["a=1"],
    body: utf8("a"),
  };
  const events = damaged(FORMS.map((toEvent) => toEvent(call)), [
    "@b/",
    ".b",
    "/%",
    "TRACE",
    "\ud800",
  ]);
  const property = fc.asyncProperty(events, async (event) => {
    let result;
    try {
      result = await handler(event);
    } catch (error) {
      return assert.match(String(error), /^TypeError: The event is not a request/);
    }
    assert.ok(result.statusCode < 500, result.body);
    if (result.statusCode !== 200) return;
    const { host, address = "" } = JSON.parse(result.body);
    assert.equal(typeof address, "string");
    // What stands for a path never becomes part of the host.
    assert.ok(host === HOST || !host.includes(HOST), host);
  });
  // The adapter prints why it answers 400.
  const printing = mock.method(console, "error", () => {});
  await fc.assert(property, seeded(1000)).finally(() => printing.mock.restore());
});
