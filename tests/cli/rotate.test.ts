import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { TempFolder, utf16 } from "../support/app.ts";
import { PROJECT, startServer } from "../support/programs.ts";
import { assertFailure, assertMisuse, output, portico } from "./support.ts";

const API_KEY = "a-key-with-both-roles";
const PROGRAM = `
  import { createApp } from "${PROJECT}mod.ts";
  import { rotation, rotationRoutes, toFiles } from "${PROJECT}lib/secrets/rotation/mod.ts";
  const app = createApp({ root: import.meta.dirname });
  const rotations = rotation(app, { destinations: [toFiles({ folder: import.meta.dirname })], retries: 0 });
  rotationRoutes(app, rotations, { apiKeys: { author: "${API_KEY}", executor: "${API_KEY}" } });
  await app.listen({ port: Number(Deno.env.get("PORT") ?? 0) });
`;

function project() {
  const definition = (path) => ({
    randomSecret: { name: path },
    rotationSchedule: "weekly",
    update: { files: [{ path, output: "Secret" }] },
  });
  const start = `deno run -A --quiet --no-check --config=${PROJECT}deno.json main.ts`;
  const folder = new TempFolder({
    "main.ts": PROGRAM,
    "deno.json": JSON.stringify({ tasks: { start } }),
    "job.json": utf16(JSON.stringify(definition("key.txt"), null, 2).replaceAll("\n", "\r\n")),
    "blocked.yaml": Buffer.from(
      JSON.stringify({ ...definition("taken"), description: "Café" }),
      "latin1",
    ),
    "twice.json": '{"randomSecret": {"name": "a", "name": "b"}}',
    "twice.yaml": "randomSecret:\n  name: a\n  name: b\n",
    "taken/by-a-folder": "",
  });
  const env = { PORTICO_VAULT_KEY: "k".repeat(32), PORTICO_DATA: folder.at("data") };
  return Object.assign(folder, { options: { cwd: folder.path, env } });
}

Deno.test("rotate works through the program with no server, and beside a running one", async () => {
  using folder = project();
  const { options } = folder;
  assert.equal(await output(["rotate", "register", "job.json"], options), "Registered key.txt\n");
  const first = await portico(["rotate", "run", "key.txt"], options);
  assert.match(
    first.stdout,
    /^key.txt: rotated\n.*\n {2}Delivered to file key.txt\n {2}Retired 0 older/,
    first.stderr,
  );
  const secret = Deno.readTextFileSync(folder.at("key.txt"));
  assert.ok(!JSON.stringify(first).includes(secret));

  await using server = await startServer(folder.at("main.ts"), options);
  const env = { ...options.env, PORT: new URL(server.url).port };
  const second = await portico(["rotate", "run", "key.txt", "--json"], { ...options, env });
  const { result, requestedBy } = JSON.parse(second.stdout);
  assert.deepEqual([second.code, result.outcome, requestedBy], [0, "rotated", "portico rotate"]);
  assert.notEqual(Deno.readTextFileSync(folder.at("key.txt")), secret);
  await assertFailure(["rotate", "unregister", "nope"], /no rotation job named "nope"/, options);
  await assertFailure(["rotate", "register", "twice.json"], /\.name is repeated/, options);
});

Deno.test("rotate lists and removes a job whose key is lost", async () => {
  using folder = project();
  await output(["rotate", "register", "job.json"], folder.options);
  const env = { ...folder.options.env, PORTICO_VAULT_KEY: "n".repeat(32) };
  const options = { ...folder.options, env };
  assert.match(
    await output(["rotate", "list"], options),
    /\nkey.txt .* damaged.*\nThe job "key.txt" cannot be read.*another key/,
  );
  await output(["rotate", "unregister", "key.txt"], options);
  assert.equal(await output(["rotate", "list"], options), "There are no jobs\n");
});

Deno.test("rotate works over a server's routes", async () => {
  using folder = project();
  await using server = await startServer(folder.at("main.ts"), folder.options);
  const options = { cwd: folder.path, env: { PORTICO_ROTATION_KEY: API_KEY } };
  const remote = (...args) => ["rotate", ...args, "--url", server.url];

  assert.equal(
    await output(remote("register", "job.json", "--name", "a/b"), options),
    "Registered a/b\n",
  );
  await output(remote("register", "blocked.yaml", "--charset", "windows-1252"), options);
  assert.match(
    await output(remote("run", "a/b", "--dry-run"), options),
    /^A run would:\n.*\n {2}Deliver to file key.txt\n/,
  );
  const all = await portico(remote("schedule", "weekly"), options);
  assert.equal(all.code, 1);
  assert.match(all.stdout, /a\/b +rotated +author key 1 .*\n.*taken +failed .*failed to plan/);
  assert.match(
    await output(remote("list"), options),
    /^NAME .*\na\/b +randomSecret +weekly +20.*\ntaken .* never /,
  );
  assert.equal(JSON.parse(await output(remote("history", "a/b", "--json"), options)).length, 1);
  for (const file of ["twice.json", "twice.yaml"]) {
    await assertFailure(remote("register", file), /name"? is repeated/, options);
  }
  await assertMisuse(remote("run", ""), /A name must be more than dots/, options);
  await assertFailure(remote("run", "taken"), /^portico: The job "taken" failed to plan/, options);
  assert.equal(await output(remote("unregister", "taken"), options), "Unregistered taken\n");
  await assertFailure(remote("list"), /answered 401/, { env: { PORTICO_ROTATION_KEY: "wrong" } });
});

Deno.test("rotate says what is wrong with its arguments or the program", async () => {
  using folder = new TempFolder({ "main.ts": "console.log('No rotation here');" });
  const env = { PORTICO_ROTATION_KEY: "", PORTICO_ROTATION_TOKEN: "" };
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => Response.json({}),
  );
  const { port } = server.addr;
  await assertMisuse(["rotate", "spin"], /The action must be one of register, /);
  await assertMisuse(["rotate", "run"], /Missing JOB/);
  await assertMisuse(["rotate", "schedule", "weekly", "--dry-run"], /--dry-run is only for run/);
  await assertMisuse(
    ["rotate", "list", "--url", `http://0.0.0.0:${port}`],
    /--url must be an https URL/,
    { env },
  );
  await assertMisuse(
    ["rotate", "list", "--url", `http://127.0.0.1:${port}`],
    /needs an API key in/,
    { env },
  );
  await assertFailure(["rotate", "list"], /No rotation here\n.*must call rotation\(\)/, {
    cwd: folder.path,
  });
});
