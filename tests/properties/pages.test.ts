import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parseCommand } from "../../lib/ui/commands/parse.ts";
import { readCommand } from "../../lib/ui/host/messages.ts";
import { toPageName } from "../../lib/ui/model/names.ts";
import { isPermitted } from "../../lib/ui/server/users.ts";
import { awkwardText, garbled, seeded, textOf, unlessRefused } from "../support/properties.ts";
import { connectHost, type dial, run, startPages } from "../ui/server/support.ts";
import { damaged } from "./damaged.ts";

type Line = Awaited<ReturnType<typeof dial>>;

/** The next message that matches, or the socket's close code. Unlike `take`, it does not poll. */
function next({ socket, closed }: Line, matches: (message) => boolean) {
  const found = new Promise((resolve) => {
    socket.on("message", function look(data) {
      const message = JSON.parse(String(data));
      if (!matches(message)) return;
      socket.off("message", look);
      resolve(message);
    });
  });
  return Promise.race([found, closed]);
}

Deno.test("a host's command is read the same with its field names in any case", async () => {
  const line = fc.record({
    name: awkwardText,
    values: fc.array(awkwardText, { maxLength: 3 }),
    attrs: fc.dictionary(awkwardText, awkwardText, { maxKeys: 3, noNullPrototype: true }),
    indent: fc.nat(8),
  }, { noNullPrototype: true });
  const spellings = fc.tuple(
    ...["name", "values", "attrs", "indent", "commands"].map((key) =>
      fc.mixedCase(fc.constant(key))
    ),
  );
  const property = fc.property(line, fc.array(line), spellings, (header, commands, keys) => {
    const respell = (fields: object) =>
      Object.fromEntries(keys.map((key) => [key, fields[key.toLowerCase()]]));
    const sent = JSON.stringify(respell({ ...header, commands: commands.map(respell) }));
    assert.deepEqual(readCommand(JSON.parse(sent)), { ...header, commands });
  });
  await fc.assert(property, seeded());
});

Deno.test("a host's raw lines mean what they do in a command that is all text", async () => {
  const line = garbled(["text id=a value='b c'", '  button text="d"', "\tstack"], [..." \t'\"=\\"]);
  const values = fc.constantFrom([], ["stack"]);
  const property = fc.asyncProperty(
    values,
    fc.array(line, { maxLength: 3 }),
    async (values, lines) => {
      const text = [["add", ...values].join(" "), ...lines].join("\n");
      assert.deepEqual(
        await unlessRefused(() => readCommand({ name: "add", values, lines }).commands),
        await unlessRefused(() => parseCommand(text).commands ?? []),
      );
    },
  );
  await fc.assert(property, seeded(200));
});

Deno.test("a host's damaged message is no fault of the server's, and the host can go on", async () => {
  await using pages = await startPages({ hostProtocol: true });
  const host = await connectHost(pages.base);
  const { hostClientID, pageName } = await host.register("desk");
  const add = {
    name: "add",
    values: ["stack"],
    attrs: { to: "page", at: "0" },
    lines: ["text value=a"],
    commands: [{ indent: 2, values: ["button"], attrs: { text: "b" } }],
  };
  const commands = [add, { name: "set", values: ["page"], attrs: { title: "c" } }, {
    name: "clean",
    values: ["page"],
  }];
  const session = { pageName, sessionID: "0" };
  const registration = { hostClientID, pageName, isApp: false, update: false, permissions: "" };
  const messages = damaged([
    { id: "1", action: "registerHostClient", payload: registration },
    { id: "1", action: "pageCommandFromHost", payload: { ...session, command: add } },
    { id: "1", action: "pageCommandsBatchFromHost", payload: { ...session, commands } },
    { id: "", action: "inactiveAppFromHost", payload: { pageName } },
  ], ["__proto__", "page", "get", "replace", "remove", "begin", "text a='", "a/b/c", "\ud800"]);
  const ask = (action: string, payload: object) => {
    host.send({ id: "probe", action, payload });
    return next(host, ({ id }) => id === "probe");
  };

  const property = fc.asyncProperty(messages, async (message) => {
    host.messages.length = 0;
    host.send(message);
    assert.equal((await ask("registerHostClient", registration)).payload?.error, "");
    const replies = host.messages.filter(({ id }) => id !== "probe" && id !== "");
    assert.ok(replies.length <= 1);
    for (const { id, payload } of replies) {
      assert.equal(id, message.id);
      assert.doesNotMatch(payload.error, /its log says why/);
    }
    const probe = ["clean page", "add text id=t value=here", "get t value"].map(parseCommand);
    const { payload } = await ask("pageCommandsBatchFromHost", { ...session, commands: probe });
    assert.deepEqual(payload, { results: ["t", "here"], error: "" });
  });
  await fc.assert(property, seeded(200));
  assert.deepEqual((await pages.app.logged()).filter(({ level }) => level === "error"), []);
});

Deno.test("a browser's damaged input is refused or harmless, and writes only to inputs", async () => {
  await using pages = await startPages();
  const link = await pages.openPage("desk");
  await run(link, "add textbox id=box", "add text id=label value=kept");
  const inputs = damaged([{
    type: "input",
    seq: 1,
    writes: [{ id: "box", props: { value: "a" }, row: "box" }],
    event: { target: "box", name: "change", value: "a" },
  }], ["label", "page", "__proto__", "join", "resize", "\ud800"]);
  let viewer;
  const property = fc.asyncProperty(inputs, async (input) => {
    viewer ??= await pages.view("desk");
    viewer.send(input);
    viewer.send({ type: "ping" });
    const answer = await next(viewer, ({ type }) => type === "pong");
    if (typeof answer === "number") {
      // The ping, arriving at a closed socket, can reset it before the code is read.
      assert.ok(answer === 1008 || answer === 1006, String(answer));
      viewer = undefined;
    }
    assert.deepEqual(await run(link, "get label value"), ["kept"]);
  });
  await fc.assert(property, seeded(60));
  assert.deepEqual((await pages.app.logged()).filter(({ level }) => level === "error"), []);
});

Deno.test("a page's name is refused, or is two plain segments that name themselves", async () => {
  const names = fc.oneof(awkwardText, textOf(..."aZ_-*/\\. é", "b".repeat(29)));
  const property = fc.asyncProperty(names, async (given) => {
    const name = await unlessRefused(() => toPageName(given));
    if (name === undefined) return;
    assert.match(name, /^[a-z\d][\w-]{0,59}\/[a-z\d][\w-]{0,59}$/);
    assert.equal(toPageName(name), name);
  });
  await fc.assert(property, seeded(500));
});

Deno.test("a page's permissions match a login as a regular expression does", async () => {
  const short = (...pieces: string[]) =>
    fc.string({ unit: fc.constantFrom(...pieces), minLength: 1, maxLength: 4 });
  const globs = fc.array(short(..."aA.*?😀"), { minLength: 1, maxLength: 2 });
  const property = fc.property(globs, short(..."aA.*\n😀"), (globs, login) => {
    const sources = globs.map((glob) =>
      glob.replaceAll(".", "\\.").replaceAll("?", ".").replaceAll("*", ".*")
    );
    const expected = new RegExp(`^(${sources.join("|")})$`, "isu").test(login);
    assert.equal(isPermitted(globs.join(" , "), { login }), expected);
    const permissions = globs.map((glob) => `github:${glob}`).join();
    assert.equal(isPermitted(permissions, { login, provider: "GitHub" }), expected);
    assert.ok(!isPermitted(permissions, { login, provider: "google" }));
  });
  await fc.assert(property, seeded(500));
});
