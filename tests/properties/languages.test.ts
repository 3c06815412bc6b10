import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parseArguments, UsageError } from "../../lib/cli/arguments.ts";
import { fromCommand } from "../../lib/cli/launch/program.ts";
import { cronTimes } from "../../lib/jobs/cron/times.ts";
import { UrlTemplate } from "../../lib/jobs/routes/expression.ts";
import { bindName, foldDn, isUsername, parseBindTemplate } from "../../lib/ldap/names.ts";
import { tidyArguments } from "../../lib/mcp/tidy.ts";
import { toText } from "../../lib/metrics/exposition.ts";
import { parsePath } from "../../lib/net/smtp/paths.ts";
import { Verbs } from "../../lib/net/tcp/verbs.ts";
import { parseUrl } from "../../lib/secrets/servers/login.ts";
import { syslogFrame } from "../../lib/sinks/syslog/frame.ts";
import { readRedisOptions } from "../../lib/store/redis/options.ts";
import { FieldReader } from "../../lib/ui/shell/fields.ts";
import { scan, ScanError } from "../../lib/views/pode/scan.ts";
import { status, TempFolder, testApp, until, utf8 } from "../support/app.ts";
import { deno } from "../support/programs.ts";
import { awkwardText, garbled, seeded, textOf, unlessRefused } from "../support/properties.ts";

Deno.test("a garbled cron expression is refused, or gives rising whole minutes", async () => {
  const expression = garbled(
    ["*/5 0-6 1,15 JAN-MAR MON", "R 3/R * * FRI/R", "0 0 L * 5#2", "0 0 31 R ?", "@twice-daily"],
    [..."*/-,RLW#?+:@ 0379", "SUN", "FEB"],
  );
  const after = new Date("2030-01-01T00:00:30Z");
  const property = fc.asyncProperty(expression, async (cron) => {
    const times = await unlessRefused(() => cronTimes(cron, { after, timeZone: "UTC" }));
    if (!times) return;
    const [first, second] = times.take(2).map(Number);
    assert.ok(Number(after) < first && first < second && first % 60_000 === 0);
  });
  await fc.assert(property, seeded(200));
});

Deno.test("a garbled .pode template is split, or has an error at a place in it", async () => {
  const template = garbled(
    ["a $(b(')') / 2) `$(c) $({ d: /\\)/ }) $(if (e) { `${f})` })"],
    [..."(){}`'\"/\\\n;", "$(", "/*", "//", "<!--", "import "],
  );
  const property = fc.property(template, (source) => {
    try {
      for (const { offset, code } of scan(source).blocks) {
        assert.ok(source.startsWith(`$(${code})`, offset - 2));
      }
    } catch (error) {
      if (!(error instanceof ScanError)) throw error;
      assert.ok(error.offset >= 0 && error.offset <= source.length);
    }
  });
  await fc.assert(property, seeded(300));
});

Deno.test("an SMTP path gives its address and parameters, and never a control character", async () => {
  const valid = fc.property(fc.emailAddress(), fc.nat(), (address, size) => {
    const parameters = new Map([["SIZE", String(size)], ["SMTPUTF8", undefined]]);
    const path = parsePath("FROM", `from: <@relay:${address}> size=${size} SMTPUTF8`);
    assert.deepEqual(path, { address, parameters });
  });
  await fc.assert(valid, seeded());
  const argument = garbled(
    ['TO:<"a b"@c.test> A=1', "TO:<a@[IPv6:::1]>", "TO:a@[10.0.0.1]", "TO:<postmaster>"],
    [...'<>@"\\[]:., \r\n\0\x85é'],
  );
  const any = fc.property(argument, (argument) => {
    const path = parsePath("TO", argument);
    if (typeof path === "string") return;
    assert.ok(argument.includes(path.address));
    assert.match(path.address, /^(\P{Cc}+@\P{Cc}+|postmaster)$/u);
  });
  await fc.assert(any, seeded(1000));
});

Deno.test("a TCP verb captures words, and the rest of the line last", async () => {
  const verbs = new Verbs(false);
  for (const pattern of ["SET :key :__proto__", "SET :key", "*"]) verbs.add(pattern, {}, () => {});
  const word = awkwardText.filter((text) => /^\S+$/.test(text));
  const gap = textOf(" ", "\t").map((more) => ` ${more}`);
  const name = fc.mixedCase(fc.constant("set"));
  const property = fc.property(name, word, word, gap, (name, key, value, gap) => {
    const { params } = verbs.find(["", name, key, value, value, ""].join(gap))!;
    assert.deepEqual(Object.entries(params), [["key", key], ["__proto__", value + gap + value]]);
    assert.deepEqual(verbs.find(name + gap + key)!.params, { key });
    assert.ok(verbs.find(name + key)!.verb.isFallback);
  });
  await fc.assert(property, seeded(200));
});

Deno.test("a username stays one value in a DN", async () => {
  const template = parseBindTemplate("uid={username},dc=test");
  const username = fc.oneof(awkwardText, textOf(...'\\,+="# a', "2c")).filter(isUsername);
  const property = fc.property(username, (username) => {
    const dn = bindName(template, username);
    assert.match(dn, /^uid=(?!#)([^"+,;<=>\\]|\\[\da-f]{2})+,dc=test$/);
    const folded = `uid=${username}`.normalize("NFC").toLowerCase();
    assert.deepEqual(JSON.parse(foldDn(dn)), [folded, "dc=test"]);
  });
  await fc.assert(property, seeded(500));
});

Deno.test("a callback's template finds any key, and keeps its value in its place", async () => {
  const key = textOf(..."a/~01", "__proto__");
  const value = awkwardText.filter((text) => !/^\.{0,2}$/.test(text));
  const template = garbled(["https://a.test/{$request.body#/a}?{$request.query.b}"], [
    ..."{}$#/.\n",
  ]);
  const property = fc.asyncProperty(key, value, template, async (key, value, template) => {
    const pointer = key.replaceAll("~", "~0").replaceAll("/", "~1");
    const url = new UrlTemplate(`https://a.test/{$request.body#/${pointer}}/b`)
      .fill({ input: { body: { [key]: value } } } as never);
    assert.deepEqual(new URL(url!).pathname.split("/").map(decodeURIComponent), ["", value, "b"]);
    await unlessRefused(() => new UrlTemplate(template));
  });
  await fc.assert(property, seeded(200));
});

Deno.test("a server's URL gives back any password, and a garbled one is never shown", async () => {
  const urls = garbled(["rediss://a:hunter2@[::1]:1/2?timeout=1s"], [..."%@:/?#[&="]);
  const readers = fc.constantFrom(
    (url: string) => readRedisOptions({ url }),
    (url: string) => parseUrl("url", url, ["rediss:"], 6379),
  );
  const property = fc.property(
    readers,
    awkwardText.filter(Boolean),
    urls,
    (read, password, url) => {
      assert.equal(read(`rediss://:${encodeURIComponent(password)}@a.test`).password, password);
      try {
        read(url);
      } catch (error) {
        assert.equal(error.name, "SetupError");
        if (url.includes("@")) assert.doesNotMatch(error.message, /hunter2/);
      }
    },
  );
  await fc.assert(property, seeded(500));
});

Deno.test("any arguments give flags of the declared kinds, or a usage error", async () => {
  const flags = { name: { value: "N", short: "n", help: "" }, all: { short: "a", help: "" } };
  const verb = { flags, operands: ["[FILE]"], passesOn: true } as never;
  const argument = fc.constantFrom(
    ...["--name", "--name=", "--name=-a", "-n", "-an", "-a", "--all=1", "--", "-", "", "x", "-1"],
    ...["--__proto__", "--constructor=a", "--="],
  );
  const property = fc.property(fc.array(argument, { maxLength: 4 }), (args) => {
    try {
      const parsed = parseArguments(args, verb) as Exclude<
        ReturnType<typeof parseArguments>,
        "help"
      >;
      const { name = "a", all = true, ...others } = parsed.flags;
      assert.deepEqual([typeof name, all, others], ["string", true, {}]);
      assert.ok(parsed.operands.length <= 1);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
    }
  });
  await fc.assert(property, seeded(500));
});

Deno.test("nothing that a client sends adds a column to a request log, or shows a secret", async () => {
  const lines = { combined: [] as string[], w3c: [] as string[] };
  await using app = testApp();
  for (const format of ["combined", "w3c"] as const) {
    const write = (batch) => void lines[format].push(...batch.map(({ line }) => line));
    app.logRequests({ format, sinks: [{ write, batchSize: 1 }] });
  }
  const header = textOf(...'"\\ \t[]#-\x1b\x85\xa0a', "?a=", "%3F");
  const property = fc.asyncProperty(header, awkwardText, async (header, text) => {
    lines.combined.length = lines.w3c.length = 0;
    const target = `/?${encodeURIComponent(text)}&token=hunter2`;
    await status(app.request(target, { headers: { "user-agent": header, referer: header } }));
    await until(() => lines.combined.length > 0 && lines.w3c.length > 0);
    const [combined, w3c] = [lines.combined.at(-1)!, lines.w3c.at(-1)!];
    assert.match(combined, /^\S+ - - \[[^\]]+\] "GET \S+ \S+" 404 \S+( "([^"\\]|\\.)*"){2}$/);
    assert.match(w3c, /^\S+( \S+){11}$/);
    assert.doesNotMatch(combined + w3c, /hunter2|\p{Cc}/u);
  });
  await fc.assert(property, seeded(50));
});

Deno.test("any entry is one syslog record of RFC 5424", async () => {
  const frame = syslogFrame();
  const record =
    /^<134>1( [!-~]+){5} \[tags@32473 [!#-<>-\\^-~]{1,32}="([^"\\\]]|\\["\\\]])*"\] \P{Cc}*$/u;
  const property = fc.property(awkwardText, awkwardText, (name, text) => {
    const overrides = { service: name, source: name, tags: { [name]: text } };
    const event = { time: 0, level: "info", app: "a", host: name, log: "a", fields: {} } as const;
    assert.match(frame({ ...event, message: text, line: text, overrides }), record);
  });
  await fc.assert(property, seeded(300));
});

Deno.test("any label is read back from a scrape", async () => {
  const property = fc.property(awkwardText, (text) => {
    const samples = [{ name: "a", labels: { b: text }, value: 1 }];
    const lines = toText([{ name: "a", help: text, type: "gauge", samples }]).split("\n");
    assert.equal(lines.length, 4);
    const [, label] = /^a\{b="((?:[^"\\]|\\["\\n])*)"\} 1$/.exec(lines[2])!;
    assert.equal(label.replace(/\\(.)/g, (_, char) => char === "n" ? "\n" : char), text);
  });
  await fc.assert(property, seeded(300));
});

Deno.test("a start task that needs no shell has the arguments that deno task gives it", async () => {
  // No tilde: unlike other shells, Deno's expands one between double quotes.
  const text = textOf(..."aa  =,'\"\\\n\t$#*!{}é", "{a,b}", "'a b'", '"a\'"', "''");
  const commands = (await fc.sample(text, seeded(150)))
    .map((rest) => ({ rest, args: fromCommand(`deno run a ${rest}`, ".")?.args }))
    .filter(({ args }) => args !== undefined);
  assert.ok(commands.length > 10);
  const print = commands.map(({ rest }) => `printf '%s|' a ${rest.trimEnd()} && echo '<end>'`);
  using folder = new TempFolder({
    "deno.json": JSON.stringify({ tasks: { print: print.join("; ") } }),
  });
  const { stdout, stderr } = await deno([
    "task",
    "--quiet",
    "--config",
    folder.at("deno.json"),
    "print",
  ]);
  assert.equal(stderr, "");
  const expected = commands.map(({ args }) => `${args!.join("|")}|`);
  assert.deepEqual(stdout.split("<end>\n").slice(0, -1), expected);
});

Deno.test("a shell's fields are the same however they are split", async () => {
  const fields = fc.array(awkwardText.map((text) => text.replaceAll("\0", "")), { minLength: 2 });
  const property = fc.asyncProperty(fields, fc.integer({ min: 1, max: 40 }), async (sent, size) => {
    let unsent = utf8(sent.map((field) => `${field}\0`).join(""));
    const read = (buffer: Uint8Array) => {
      const packet = unsent.subarray(0, size);
      unsent = unsent.subarray(size);
      buffer.set(packet);
      return Promise.resolve(packet.length || null);
    };
    const reader = new FieldReader({ read } as Deno.Conn);
    const first = await reader.read(1, Infinity);
    assert.deepEqual([...first, ...await reader.read(sent.length - 1, Infinity)], sent);
  });
  await fc.assert(property, seeded());
});

Deno.test("a tool's arguments are the same whether they come as JSON or as its text", async () => {
  const types = { text: "string", count: "integer", flag: "boolean", list: "array" };
  const properties = Object.fromEntries(
    Object.entries(types).map(([key, type]) => [key, { type }]),
  );
  const values = fc.record({
    text: fc.oneof(awkwardText, fc.json()),
    count: fc.maxSafeInteger(),
    flag: fc.boolean(),
    list: fc.array(awkwardText),
  });
  const property = fc.property(values, ({ text, ...rest }) => {
    const spelt = Object.entries(rest).map(([key, value]) => [key, JSON.stringify(value)]);
    for (const sent of [rest, Object.fromEntries(spelt)]) {
      assert.deepEqual(tidyArguments({ text, ...sent }, { properties }), { text, ...rest });
    }
  });
  await fc.assert(property, seeded());
});
