import assert from "node:assert/strict";
import { HttpError, t } from "@portico/server";
import { content, mcp, prompt, resource, tool, toolGroup } from "@portico/server/mcp";
import { z } from "zod";
import { testApp, until, utf8 } from "../support/app.ts";
import { connect, MODERN, testEras } from "./support.ts";

const simple = (name: string, handler = () => name, more = {}) =>
  tool({ name, description: name, ...more }, handler);

testEras("a tool gets checked arguments, and gives structured results", async (revision) => {
  await using app = testApp();
  const input = t.Object({ a: t.Integer(), b: t.Integer({ default: 1 }) });
  mcp(app, {
    tools: [
      simple("add", ({ a, b }) => a + b, { input, output: t.Integer(), hints: { readOnly: true } }),
      simple("echo", (args) => args, { input: z.object({ type: z.string() }) }),
      simple("epoch", () => ({ at: new Date(0) }), { output: z.object({ at: z.date() }) }),
      simple("draw", () => ["Here", content.image(utf8("png"), "image/png")]),
    ],
  });
  await using client = await connect(app, revision);
  const [add] = (await client.listTools()).tools;
  assert.deepEqual([add.inputSchema.required, add.annotations], [["a"], { readOnlyHint: true }]);
  assert.deepEqual((await client.call("add", { a: 2 })).structuredContent, { result: 3 });
  assert.match(await client.failure("add", { a: "two" }), /a must be an integer/);
  assert.match((await client.call("epoch")).structuredContent.at, /^1970-/);
  const echoed = await client.call("echo", { type: "text" });
  assert.deepEqual(echoed.content, [{ type: "text", text: '{"type":"text"}' }]);
  assert.deepEqual((await client.call("draw")).content, [
    { type: "text", text: "Here" },
    { type: "image", data: btoa("png"), mimeType: "image/png" },
  ]);
  await assert.rejects(client.call("nothing"), { code: -32602 });
});

testEras("errors are tool errors, and only the log has an unexpected one", async (revision) => {
  await using app = testApp();
  mcp(app, {
    tools: [
      simple("refuse", () => Promise.reject(new HttpError(404, "No such host; try listHosts"))),
      simple("crash", () => Promise.reject(new Error("db01 is on fire"))),
      simple("lie", () => "text", { output: t.Integer() }),
    ],
  });
  await using client = await connect(app, revision);
  assert.equal(await client.failure("refuse"), "No such host; try listHosts");
  const [, id] = /^crash failed on the server.* request (\S+)$/.exec(await client.failure("crash"));
  assert.match(await client.failure("lie"), /^lie failed/);
  const logged = JSON.stringify(await app.logged());
  assert.ok(logged.includes("db01 is on fire") && logged.includes(id), logged);
});

testEras("a call reports progress, logs, and can be cancelled", async (revision) => {
  await using app = testApp();
  let signal;
  const wait = simple("wait", (_, call) => {
    signal = call.signal;
    call.log("debug", "too fine");
    call.log("warning", "slow");
    call.progress(1, 2, "half");
    return new Promise((resolve) => signal.addEventListener("abort", () => resolve()));
  });
  mcp(app, { tools: [wait] });
  let answered = 0;
  app.after((c) => answered += Number(c.req.method === "POST" && signal?.aborted === true));
  await using client = await connect(app, revision);
  const seen = [];
  client.setNotificationHandler("notifications/message", ({ params }) => seen.push(params.data));
  if (revision !== MODERN) await client.setLoggingLevel("info");
  const cancel = new AbortController();
  const _meta = revision === MODERN ? { "io.modelcontextprotocol/logLevel": "info" } : {};
  const result = client.callTool({ name: "wait", _meta }, {
    signal: cancel.signal,
    onprogress: ({ progress, total, message }) => seen.push([progress, total, message]),
  });
  await until(() => seen.length === 2);
  assert.deepEqual([seen, signal.aborted], [["slow", [1, 2, "half"]], false]);
  cancel.abort();
  await assert.rejects(result);
  // With a session, the notice is one request and the call's own stream another.
  await until(() => answered === (revision === MODERN ? 1 : 2), "the call's stream to end");
});

testEras("groups change while clients are connected, on every endpoint", async (revision) => {
  await using app = testApp();
  const look = simple("look");
  const [common, admin] = [toolGroup([look]), toolGroup([look, simple("reboot")])];
  mcp(app, { tools: [common] });
  mcp(app, { path: "/admin", tools: [common, admin] });
  await using client = await connect(app, revision);
  await using boss = await connect(app, revision, { path: "/admin" });
  const names = async (of) => (await of.listTools()).tools.map(({ name }) => name);
  let changes = 0;
  client.setNotificationHandler("notifications/tools/list_changed", () => changes++);
  if (revision === MODERN) await client.listen({ toolsListChanged: true });

  const added = common.add(simple("ping"));
  await until(() => changes === 1);
  assert.deepEqual(await names(client), ["look", "ping"]);
  assert.deepEqual(await names(boss), ["look", "ping", "reboot"]);
  await assert.rejects(client.call("reboot"), { code: -32602 });
  assert.throws(() => common.add(simple("reboot")), { code: "duplicate_name" });
  added.remove();
  await until(() => changes === 2);
  assert.deepEqual(await names(client), ["look"]);
});

testEras("a tool asks the user and the model in turn", async (revision) => {
  await using app = testApp();
  const name = simple("name", async (_, { ask, sample }) => {
    const form = await ask("Which?", t.Object({ host: t.String() }));
    return form ? `${form.host}: ${await sample(`Describe ${form.host}`)}` : "Declined";
  });
  mcp(app, { tools: [name] });
  const capabilities = { elicitation: { form: {} }, sampling: {} };
  await using client = await connect(app, revision, { capabilities });
  const answers = [{ action: "accept", content: { host: "web1" } }, { action: "decline" }];
  client.setRequestHandler("elicitation/create", () => answers.shift());
  client.setRequestHandler("sampling/createMessage", ({ params }) => ({
    role: "assistant",
    model: "echo",
    content: params.messages[0].content,
  }));
  assert.equal((await client.call("name")).content[0].text, "web1: Describe web1");
  assert.equal((await client.call("name")).content[0].text, "Declined");
});

testEras("resources are read and watched, and prompts filled in", async (revision) => {
  await using app = testApp();
  const server = mcp(app, {
    resources: [
      resource({ uri: "desk://hosts/{name}", name: "host" }, ({ name }) => {
        return name === "gone" ? undefined : { name };
      }),
    ],
  });
  const input = t.Object({ days: t.Integer(), tone: t.Enum(["brief", "full"]) });
  server.add(prompt({ name: "report", description: "A report", input }, ({ days }) => [
    `Cover ${days + 1} days`,
    { role: "assistant", content: "Yes" },
  ]));
  await using client = await connect(app, revision);
  const uri = "desk://hosts/web%201";
  assert.deepEqual((await client.readResource({ uri })).contents, [
    { uri, mimeType: "application/json", text: '{"name":"web 1"}' },
  ]);
  await assert.rejects(client.readResource({ uri: "desk://hosts/gone" }), /not found/i);

  const updated = [];
  client.setNotificationHandler("notifications/resources/updated", ({ params }) => {
    updated.push(params.uri);
  });
  if (revision === MODERN) await client.listen({ resourceSubscriptions: [uri] });
  else await client.subscribeResource({ uri });
  server.resourceUpdated("desk://hosts/other");
  server.resourceUpdated(uri);
  await until(() => updated.length > 0);
  assert.deepEqual(updated, [uri]);

  const get = (days) => client.getPrompt({ name: "report", arguments: { days, tone: "full" } });
  const turns = (await get("6")).messages.map(({ role, content }) => [role, content.text]);
  assert.deepEqual(turns, [["user", "Cover 7 days"], ["assistant", "Yes"]]);
  await assert.rejects(get("many"), /days must be an integer/);
  const { completion } = await client.complete({
    ref: { type: "ref/prompt", name: "report" },
    argument: { name: "tone", value: "b" },
  });
  assert.deepEqual(completion.values, ["brief"]);
});

Deno.test("wrong set-up names the option", async () => {
  await using app = testApp();
  const wrong = {
    tool: { tool: [] },
    path: { path: "/:tenant/mcp" },
    tools: { tools: [{ name: "bare" }] },
    "routes.tag": { routes: {} },
    routes: { routes: ["getTask"] },
    hosts: { hosts: ["desk.example:443"] },
    origins: { origins: ["*"] },
    "sessions.maxSessions": { sessions: { maxSessions: 0 } },
  };
  for (const [name, options] of Object.entries(wrong)) {
    assert.throws(() => mcp(app, options), { message: new RegExp(`"${name}"`) });
  }
  assert.throws(() => simple("two words"), /"name"/);
  assert.throws(() => simple("list", () => {}, { input: t.Array(t.String()) }), /"input"/);
  assert.throws(() => mcp(app, { tools: [simple("a"), simple("a")] }), { code: "duplicate_name" });
});
