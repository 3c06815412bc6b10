import assert from "node:assert/strict";
import { createApp, openKvStore } from "@portico/server";
import { supervise } from "@portico/server/control";
import { smtpServer } from "@portico/server/net";
import { sseHub, webSocketHub } from "@portico/server/realtime";
import { Peer } from "../net/support.ts";
import { json, sleep, status, TempFolder, text, until, utf8 } from "../support/app.ts";
import { startServer, testWith } from "../support/programs.ts";
import { freePort } from "../support/socket.ts";
import { TestAuthority } from "../tls/certificates.ts";
import { clientOf, servedCertificate } from "../tls/support.ts";
import { supervised } from "./support.ts";

Deno.test("a restart rereads the config, keeps the port and the store, and tells hooks", async () => {
  const seen = [];
  const createCount = () => ({ apps: 0 });
  await using site = await supervised((app) => {
    app.lineage.shared(createCount).apps++;
    app.get("/word", async () => [app.config.word, await app.state.get("kept")]);
    for (const event of ["start", "running", "restarting", "stopping", "stop", "restart"]) {
      app.on(event, () => seen.push(`${event} ${app.lineage.restarts}`));
    }
  }, { files: { "portico.yaml": "word: old" } });
  const { supervisor, url } = site;
  const first = supervisor.app;
  await first.state.set("kept", 7);
  site.folder.write("portico.yaml", "word: new");
  assert.equal(await first.restart(), true);

  assert.deepEqual(await json(fetch(`${url}/word`)), ["new", 7]);
  assert.equal(
    seen.join(),
    "start 0,running 0,restarting 0,stopping 0,stop 0,start 1,running 1,restart 1",
  );
  assert.deepEqual([first.status, supervisor.status], ["stopped", "running"]);
  assert.equal(supervisor.app.lineage.startedAt, first.lineage.startedAt);
  assert.deepEqual(supervisor.app.lineage.shared(createCount), { apps: 2 });

  await supervisor.app.stop();
  await supervisor.finished;
  await assert.rejects(fetch(url));
  assert.equal(await supervisor.restart(), false);
  assert.equal(site.messages(), "");
});

Deno.test("the old app finishes its requests and streams, while new ones wait", async () => {
  const release = Promise.withResolvers();
  await using site = await supervised((app) => {
    app.post("/echo", async (_, c) => [app.lineage.restarts, await c.req.text()]);
    app.get("/stream", () =>
      new Response(ReadableStream.from(async function* () {
        yield utf8("begun ");
        await release.promise;
        yield utf8(await app.state.update("word", () => "ended"));
      }())));
  });
  const { supervisor, url } = site;
  const stream = await fetch(`${url}/stream`);
  const restarted = supervisor.restart();
  await until(() => supervisor.app.status === "stopping");
  const held = fetch(`${url}/echo`, { method: "POST", body: "held" });
  await sleep(50);
  assert.deepEqual([supervisor.status, supervisor.app.status], ["restarting", "stopping"]);
  release.resolve();
  assert.equal(await text(stream), "begun ended");
  assert.deepEqual(await json(held), [1, "held"]);
  assert.equal(await restarted, true);
});

Deno.test("no request is lost or doubled in a series of restarts", async () => {
  await using site = await supervised((app) => {
    app.post("/count", () => app.state.update("count", (count = 0) => count + 1));
  });
  let isOver = false;
  const counts = [];
  const clients = Array.from({ length: 6 }, async (_, index) => {
    const headers = index % 2 ? { connection: "close" } : {};
    while (!isOver) {
      counts.push(await json(fetch(`${site.url}/count`, { method: "POST", headers })));
    }
  });
  for (let round = 1; round <= 8; round++) {
    await until(() => counts.length > round * 10);
    assert.equal(await site.supervisor.restart(), true);
  }
  isOver = true;
  await Promise.all(clients);
  assert.deepEqual(counts.toSorted((a, b) => a - b), counts.map((_, index) => index + 1));
});

Deno.test("restarts that are asked for during one make just one more", async () => {
  await using site = await supervised((app) => {
    if (app.lineage.restarts === 0) app.on("restarting", () => void (app.restart(), app.restart()));
  });
  await site.supervisor.restart();
  await until(() => site.supervisor.app.lineage.restarts === 2);
  await sleep(50);
  assert.equal(await json(fetch(site.url)), 2);
});

Deno.test("a set-up or config that fails leaves the old app serving", async () => {
  let failure;
  await using site = await supervised(() => failure && Promise.reject(failure));
  failure = new Error("no database");
  assert.equal(await site.supervisor.restart(), false);
  failure = undefined;
  site.folder.write("portico.yaml", "server: { colour: red }");
  assert.equal(await site.supervisor.restart(), false);
  assert.equal(await json(fetch(site.url)), 0);
  site.folder.write("portico.yaml", "");
  assert.equal(await site.supervisor.restart(), true);
  assert.equal(site.messages().match(/failed in its set-up/g).length, 2);
});

Deno.test("while the new app fails to start, requests get 503 and it is tried again", async () => {
  let isBroken = false;
  await using site = await supervised((app) => {
    app.on("start", () => isBroken && Promise.reject(new Error("no database")));
  }, { options: { retries: 100, retryDelay: 5 } });
  isBroken = true;
  const restarted = site.supervisor.restart();
  await until(() => site.messages().split("failed to start").length > 2);
  const response = await fetch(site.url);
  assert.equal(response.headers.get("retry-after"), "5");
  assert.equal((await json(response, 503)).code, "app_restarting");
  isBroken = false;
  assert.equal(await restarted, true);
  assert.equal(await json(fetch(site.url)), 1);
});

Deno.test("requests wait no longer than holdTimeout, and stopping ends a restart", async () => {
  const signal = new AbortController();
  await using site = await supervised((app) => {
    if (app.lineage.restarts > 0) app.on("start", () => new Promise(() => {}));
  }, { app: { shutdownTimeout: 50 }, options: { holdTimeout: 30, signal: signal.signal } });
  const restarted = site.supervisor.restart();
  await until(() => site.supervisor.app.status === "stopped");
  assert.equal(await status(fetch(site.url)), 503);
  signal.abort();
  await site.supervisor.finished;
  assert.equal(await restarted, false);
  await assert.rejects(fetch(site.url));
});

Deno.test("being disabled outlasts a restart, and a suspension does not", async () => {
  await using site = await supervised(() => {});
  await site.supervisor.app.disable({ retryAfter: "7s" });
  await site.supervisor.app.suspend();
  await site.supervisor.restart();
  const response = await fetch(site.url);
  assert.deepEqual([await status(response), response.headers.get("retry-after")], [503, "7"]);
  await site.supervisor.app.enable();
  assert.equal(await json(fetch(site.url)), 1);
});

Deno.test("live clients are closed, and SMTP is back on its port", async () => {
  const port = freePort();
  await using site = await supervised((app) => {
    sseHub(app, { name: "news" }).route(app, "/news");
    webSocketHub(app, { name: "chat" }).route(app, "/chat");
    smtpServer(app, { port }, () => {});
  });
  const events = await fetch(`${site.url}/news`);
  const socket = new WebSocket(`${site.url}/chat`);
  await new Promise((resolve) => socket.onopen = resolve);
  const closed = new Promise((resolve) => socket.onclose = resolve);
  await site.supervisor.restart();
  await Promise.all([events.text(), closed]);
  using peer = await Peer.connect({ port });
  assert.match(await peer.reply(), /^220 /);
  assert.equal(site.messages(), "");
});

testWith(["openssl"], "a restart takes new ports, protocols and certificates", async () => {
  using authority = new TestAuthority();
  const config = (...endpoints) => JSON.stringify({ server: { endpoints } });
  await using site = await supervised(() => {}, {
    files: { "portico.json": config({ port: 0 }, { port: 0 }) },
    options: { endpoints: undefined },
  });
  const [{ port }, spare] = site.supervisor.app.endpoints;
  const url = `https://127.0.0.1:${port}`;
  async function restartWith(tls, own) {
    site.folder.write("portico.json", config({ port, tls }));
    assert.equal(await site.supervisor.restart(), true);
    using client = clientOf(authority, own);
    assert.equal(await json(client.fetch(url)), site.supervisor.app.lineage.restarts);
  }

  await restartWith(authority.server("first"));
  await assert.rejects(fetch(spare.url));
  await restartWith(authority.server("second"));
  assert.match((await servedCertificate(url)).subject, /second/);
  const mutual = { ...authority.server(), clientCertificates: { ca: authority.cert } };
  await restartWith(mutual, authority.client());
  await restartWith(mutual, authority.client());
  assert.doesNotMatch(site.messages(), /fail|Stopped waiting/);
});

Deno.test("a wrong set-up or option is named", async () => {
  const quiet = { banner: false, processHooks: false, config: false };
  const noPort = { endpoints: false };
  await assert.rejects(supervise(() => createApp(quiet)), /with the function that it is given/);
  await assert.rejects(supervise((create) => (create(quiet), create(quiet))), /only one app/);
  await assert.rejects(supervised((app) => app.listen({ port: 0 })), /must not start its app/);
  await assert.rejects(supervise(() => {}, { retries: -1 }), /"retries"/);
  await assert.rejects(supervise(() => {}, { port: 1 }), /Unknown option "port"/);
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const options = { endpoints: { port: taken.addr.port } };
  await assert.rejects(supervised(() => {}, { options }), { code: "listen_failed" });

  const store = openKvStore({ path: ":memory:" });
  await using site = await supervised(() => {}, { app: { store }, options: noPort });
  assert.equal(await site.supervisor.restart(), false);
  await site.supervisor.app.state.set("open", true);
});

Deno.test("SIGUSR2 restarts, SIGTERM stops, and giving up is a failing exit code", async () => {
  using folder = new TempFolder({
    "main.ts": `import { supervise } from "@portico/server/control";
    await supervise((createApp) => {
      const app = createApp();
      app.on("start", () => app.lineage.restarts === 2 && Promise.reject(new Error("no database")));
      app.on("restart", () => console.log("restarted"));
      app.on("stop", () => console.log("stopped", app.lineage.restarts));
      return app;
    }, { endpoints: { port: 0 }, retries: 1, retryDelay: 1 });`,
  });
  async function restartAndSend(signal) {
    await using server = await startServer(folder.at("main.ts"), { cwd: folder.path });
    server.kill("SIGUSR2");
    await server.waitFor(/restarted/);
    return await server.kill(signal);
  }
  const [stopped, failed] = await Promise.all(["SIGTERM", "SIGUSR2"].map(restartAndSend));
  assert.deepEqual([stopped.code, stopped.stderr], [0, ""]);
  assert.match(stopped.stdout, /stopped 1\n$/);
  assert.equal(failed.code, 1);
  assert.match(failed.stderr, /Gave up restarting portico: no database/);
});
