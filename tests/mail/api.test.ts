import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { basic } from "@portico/server/auth";
import { cors } from "@portico/server/guard";
import { openapi } from "@portico/server/openapi";
import { basicHeader, checkPassword } from "../auth/support.ts";
import { subscribe } from "../realtime/support.ts";
import { json, status, text } from "../support/app.ts";
import { rawRequest } from "../support/socket.ts";
import { BINARY, PIXEL, startCatcher } from "./support.ts";

const DELETE = { method: "DELETE" };

Deno.test("the API lists, reads and deletes mail, and tells of each change", async () => {
  await using catcher = await startCatcher();
  const { api, send, inbox } = catcher;
  await using events = await subscribe(fetch(`${api}/events`));
  const nextEvent = () => events.next().then(({ event, data }) => [event, JSON.parse(data)]);
  const asJson = (value) => JSON.parse(JSON.stringify(value));

  for (const to of ["ada@example.com", "bo@example.com", "cy@example.com"]) await send({ to });
  const listed = await json(fetch(`${api}/mails`));
  assert.deepEqual(listed, asJson(await inbox.list()));
  for (const summary of listed.data.toReversed()) {
    assert.deepEqual(await nextEvent(), ["mail", summary]);
  }
  assert.deepEqual((await json(fetch(`${api}/mails?before=3&limit=1`))).data, [listed.data[1]]);
  assert.deepEqual(await json(fetch(`${api}/mails/2`)), asJson(await inbox.get(2)));

  assert.equal(await status(fetch(`${api}/mails/2`, DELETE)), 204);
  assert.deepEqual(await nextEvent(), ["deleted", { ids: [2] }]);
  for (const path of ["2", "2/raw", "2/html", "2/attachments/0", "1/html", "1/attachments/0"]) {
    assert.equal(await status(fetch(`${api}/mails/${path}`)), 404, path);
  }
  assert.equal(await status(fetch(`${api}/mails/2`, DELETE)), 404);
  assert.deepEqual(await json(fetch(`${api}/mails?to=cy@example.com`, DELETE)), { deleted: 1 });
  assert.deepEqual(await json(fetch(`${api}/mails`, DELETE)), { deleted: 1 });
});

Deno.test("a wrong query is refused, and deletes nothing", async () => {
  await using catcher = await startCatcher();
  await catcher.send();
  const paths = ["?too=a", "?after=-1", "?before=x", "?before=1e30", "?to=a&to=b", "/x", "/1e30"];
  for (const path of paths) {
    assert.equal(await status(fetch(`${catcher.api}/mails${path}`, DELETE)), 400, path);
  }
  assert.deepEqual(await json(fetch(`${catcher.api}/mails?to=`, DELETE)), { deleted: 0 });
  assert.equal(await status(fetch(`${catcher.api}/mails?limit=1001`)), 400);
  assert.deepEqual(await catcher.subjects(), ["Hello"]);
});

Deno.test("files and raw mail are intact, and are only ever downloads", async () => {
  await using catcher = await startCatcher();
  await catcher.send({
    attachments: [{ filename: "報告.html", contentType: "text/html", content: BINARY }],
  });
  const cases = [
    ["attachments/0", "application/octet-stream", /^attachment;.*''%E5%A0%B1%E5%91%8A/, BINARY],
    ["raw", "message/rfc822", /^attachment; filename="mail-1.eml"$/, await catcher.inbox.raw(1)],
  ];
  for (const [path, type, disposition, bytes] of cases) {
    const response = await fetch(`${catcher.api}/mails/1/${path}`);
    assert.deepEqual(Buffer.from(await response.bytes()), Buffer.from(bytes));
    assert.equal(response.headers.get("content-type"), type);
    assert.match(response.headers.get("content-disposition")!, disposition);
    assert.equal(response.headers.get("x-content-type-options"), "nosniff");
    assert.equal(response.headers.get("cache-control"), "no-store");
  }
});

Deno.test("inline images are embedded, but not without end", async () => {
  await using catcher = await startCatcher();
  await catcher.send({
    html: '<img src="cid:a%40b"><p style="background:url(CID:a@b)">See cid:a@b <img src=cid:none>',
    attachments: [{ filename: "a.png", cid: "a@b", content: PIXEL }],
  });
  const url = `data:image/png;base64,${PIXEL.toString("base64")}`;
  const expected =
    `<img src="${url}"><p style="background:url(${url})">See cid:a@b <img src=cid:none>`;
  assert.ok((await text(fetch(`${catcher.api}/mails/1/html`))).includes(expected));

  await catcher.send({
    html: '<img src="cid:big">\n'.repeat(10_000),
    attachments: [{ filename: "big.png", cid: "big", content: BINARY }],
  });
  assert.ok((await text(fetch(`${catcher.api}/mails/2/html`))).length < 65 * 2 ** 20);
});

Deno.test("unknown hosts and other sites are refused, even where CORS lets all in", async () => {
  await using catcher = await startCatcher(
    { hosts: ["mail"], origins: ["https://tests.example"] },
    { prepare: (app) => void cors(app, { origins: "*" }) },
  );
  await catcher.send();
  const ask = async (line: string, ...headers: string[]) =>
    (await rawRequest(catcher.app.url, line, headers.join("\r\n"))).status;
  const local = "Host: localhost";

  for (const path of ["", "/api/mails", "/api/mails/1/raw", "/api/wait", "/api/events"]) {
    assert.equal(await ask(`GET /mail${path}`, "Host: rebound.example"), 403, path);
  }
  assert.equal(await ask("DELETE /mail/api/mails", local, "Origin: https://other.example"), 403);
  assert.equal(await ask("DELETE /mail/api/mails", local, "Origin: null"), 403);
  const foreign = [local, "Sec-Fetch-Site: cross-site"];
  assert.equal(await ask("GET /mail/api/wait", ...foreign, "Sec-Fetch-Dest: image"), 403);
  assert.deepEqual(await catcher.subjects(), ["Hello"]);

  assert.equal(await ask("GET /mail/api/mails", ...foreign, "Sec-Fetch-Dest: document"), 200);
  assert.equal(await ask("GET /mail/api/mails", ...foreign, "Origin: https://tests.example"), 200);
  assert.equal(await ask("DELETE /mail/api/mails", "Host: mail:80", "Origin: http://mail"), 200);
});

Deno.test("a group's prefix and auth cover every route, and none is in OpenAPI", async () => {
  let described;
  await using catcher = await startCatcher({}, {
    prepare(app) {
      described = openapi(app, { title: "Site", version: "1", path: false });
      return app.group("/:team", { auth: basic(checkPassword), produces: "yaml" });
    },
  });
  const { app } = catcher;
  assert.equal(app.routes.length, 11);
  for (const { methods: [method], path } of app.routes) {
    assert.equal(await status(fetch(app.url + path.replace(/:\w+/g, "1"), { method })), 401, path);
  }
  const headers = basicHeader("ada:pä:ss");
  assert.match(await text(fetch(`${app.url}/red/mail/`, { headers })), /"\/red\/mail\/assets\//);
  assert.equal((await json(fetch(`${app.url}/red/mail/api/mails`, { headers }))).kept, 0);
  assert.equal(await status(fetch(`${app.url}/red/mail/assets/constructor`, { headers })), 404);
  assert.deepEqual(described.document().paths, {});
});
