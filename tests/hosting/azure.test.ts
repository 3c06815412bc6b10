import assert from "node:assert/strict";
import { examplesOf } from "../project/pages.ts";
import { json, TempFolder, text } from "../support/app.ts";
import { startServer } from "../support/programs.ts";
import { freePort } from "../support/socket.ts";
import { CLIENT, HOST } from "./events.ts";

/** Stands in for the Functions host, which is a reverse proxy on the handler's own machine. */
function startHost(handlerPort: number) {
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const { pathname, search } = new URL(request.url);
    const headers = new Headers(request.headers);
    headers.set("x-forwarded-for", CLIENT);
    headers.set("x-forwarded-host", HOST);
    headers.set("x-forwarded-proto", "https");
    const { method, body } = request;
    return fetch(`http://127.0.0.1:${handlerPort}${pathname}${search}`, { method, headers, body });
  });
}

Deno.test("the manual's Azure Functions handler answers a stand-in for the host", async () => {
  const { code } = examplesOf("docs/deploying.md")
    .find(({ code }) => code.includes("FUNCTIONS_CUSTOMHANDLER_PORT"));
  using folder = new TempFolder({ "main.ts": code, "public/css/site.css": "a {}" });
  const port = freePort();
  const env = { FUNCTIONS_CUSTOMHANDLER_PORT: String(port), PORTICO_DATA: folder.at("elsewhere") };
  await using _handler = await startServer(folder.at("main.ts"), { cwd: folder.path, env });
  await using host = startHost(port);
  const get = (path: string) => fetch(`http://127.0.0.1:${host.addr.port}${path}`);

  assert.deepEqual(await json(get("/whoami")), { address: CLIENT, origin: `https://${HOST}` });
  assert.equal(await text(get("/css/site.css")), "a {}");
  assert.equal((await json(get("/missing"), 404)).code, "not_found");
});
