import assert from "node:assert/strict";
import { FLAGS, project } from "./project.ts";
import { assertFailure, output, portico } from "./support.ts";

Deno.test("routes prints the table, opens no port and leaves the data alone", async () => {
  // A program that tried to listen here would fail.
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  using folder = project("", {
    "public/a.txt": "",
    "main.ts": `import { createApp, openKvStore } from "@portico/server";
    import { basic, protect } from "@portico/server/auth";
    const app = createApp({ dataDir: "mine", store: openKvStore({ path: "mine.db" }) });
    console.log("noise");
    await app.state.set("seeded", true);
    app.logRequests({ sinks: [{ type: "file" }] });
    const auth = basic(() => undefined);
    app.route(["PUT", "POST"], "/hosts/:id", { auth, operationId: "save", summary: "Save\\na host" }, () => 1);
    protect(app, auth, { path: "/admin/*" });
    app.get("/admin/ping", { endpoints: "inner", tags: ["ops"] }, () => 1);
    app.on("starting", () => app.all("/late", () => 1));
    app.on("start", () => console.log("started"));
    await app.listen({ name: "inner", port: ${taken.addr.port} });`,
  });
  const options = {
    cwd: folder.path,
    env: { PORTICO_STORE: `redis://127.0.0.1:${taken.addr.port}` },
  };
  const [table, listed] = await Promise.all([
    portico(["routes"], options),
    portico(["routes", "--json"], options),
  ]);
  assert.deepEqual(table, {
    code: 0,
    stderr: "noise\n",
    stdout: [
      "METHOD    PATH         AUTH      ENDPOINTS  OPERATION  SUMMARY",
      "GET       /*           in part                         Static files",
      "GET       /admin/ping  required  inner",
      "PUT,POST  /hosts/:id   required             save       Save a host",
      "*         /late",
      "",
    ].join("\n"),
  });
  assert.deepEqual(JSON.parse(listed.stdout)[1].tags, ["ops"]);
  assert.deepEqual(folder.list(), ["deno.json", "main.ts", "public"]);
});

Deno.test("routes takes a program that never listens, and says why there are none", async () => {
  const imports = 'import { createApp } from "@portico/server";';
  using quiet = project("", {
    "main.ts":
      `${imports} for (const name of ["a", "b"]) createApp({ name }).get("/" + name, () => 1);`,
  });
  using none = project("", { "main.ts": "" });
  using early = project("Deno.exit(3);");
  using failing = project(
    `await import("node:async_hooks"); await app.state.get("a"); throw new Error("half-way");`,
  );
  assert.equal(
    await output(["routes"], { cwd: quiet.path }),
    "a:\nMETHOD  PATH\nGET     /a\n\nb:\nMETHOD  PATH\nGET     /b\n",
  );
  await assertFailure(["routes"], /must call createApp/, { cwd: none.path });
  await assertFailure(["routes"], /exit code 3/, { cwd: early.path });
  const { code, stdout, stderr } = await portico(["routes"], { cwd: failing.path });
  assert.deepEqual({ code, stdout }, { code: 1, stdout: "" });
  assert.match(stderr, /half-way/);
});

Deno.test("routes ends though the start task watches, and the script keeps its flags", async () => {
  const start = `deno run -A --watch=main.ts --no-clear-screen ${FLAGS} main.ts --watch`;
  using folder = project("app.get(`/${Deno.args}`, () => 1);", {
    "deno.json": JSON.stringify({ tasks: { start } }),
  });
  assert.match(
    await output(["routes"], { cwd: folder.path, env: { PORT: "0" } }),
    /^GET +\/--watch$/m,
  );
});
