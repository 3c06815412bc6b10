/** Runs the manual's `ts` and `yaml` blocks, each with a fresh app in a folder of its own. */
import assert from "node:assert/strict";
import { livePages } from "@portico/server/ui";
import { TempFolder, testApp } from "../support/app.ts";
import { deno, PROJECT } from "../support/programs.ts";
import { filesFor, variablesFor } from "./example-files.ts";
import type { Trial } from "./example-runner.ts";
import { type Example, examplesOf, PAGES } from "./pages.ts";

/** Examples that are only type-checked, by what is in their code. */
const SKIPPED: [RegExp, string][] = [
  [/\bserveLambda\(/, "it needs Lambda's runtime API"],
  [/declare function sendResetMail/, "it waits for mail from the reader's own code"],
  [/\.events\(\)/, "it waits for a click"],
];

/** Examples that are set up but not started, since their apps could connect to another service. */
const NOT_STARTED =
  /\b(azure|connectWebSocket|ldap|oauthLogin|openRedisStore|passwordGrant|syslogSink)\(/;

const UI_TOKEN = "a token for the examples";

const reasonToSkip = (code: string) => SKIPPED.find(([pattern]) => pattern.test(code))?.[1];

/** Turns a `yaml` block into a program that has it as its config file. */
function asConfig({ place, code }: Example): Example {
  const program = `import { createApp } from "@portico/server";
    Deno.writeTextFileSync("portico.yaml", ${JSON.stringify(code)});
    createApp();`;
  return { place, code: program };
}

function prepare(all: TempFolder, { place, code }: Example, index: number): Trial {
  const folder = all.at(String(index));
  for (const [name, text] of Object.entries(filesFor(code))) all.write(`${index}/${name}`, text);
  const confined = code.replace(/"(?=\/(etc|mnt|run|srv)\/)/g, `"${folder}`);
  const module = all.write(`${index}/main.ts`, `${confined}\nexport {};`);
  return { place, folder, module, isStarted: !NOT_STARTED.test(code) };
}

/** What went wrong in each example that ran, by its place; undefined where nothing did. */
async function runAll(examples: Example[]): Promise<Map<string, string | undefined>> {
  using all = new TempFolder();
  // For the scripts that would start the local page server.
  await using pageServer = testApp();
  livePages(pageServer, { hostProtocol: { token: UI_TOKEN } });
  await pageServer.listen({ port: 0 });

  const trials = examples.map((example, index) => prepare(all, example, index));
  const { code, stdout, stderr } = await deno([
    "run",
    "--quiet",
    "--no-check",
    "--no-prompt",
    `--config=${PROJECT}deno.json`,
    // It may bind port 0 and reach that server, and nothing else.
    `--allow-net=127.0.0.1:0,${new URL(pageServer.url).host}`,
    `--allow-write=${all.path}`,
    "--allow-read",
    "--allow-env",
    "--allow-sys",
    `${PROJECT}tests/project/example-runner.ts`,
    all.write("trials.json", JSON.stringify(trials)),
  ], {
    env: {
      ...variablesFor(examples.map(({ code }) => code).join("\n")),
      PORTICO_UI_SERVER: `${pageServer.url}/ui`,
      PORTICO_UI_TOKEN: UI_TOKEN,
      PORTICO_UI_NO_WINDOW: "true",
    },
  });
  assert.equal(code, 0, stderr);
  const results = (stdout.match(/^\{"place".*/gm) ?? []).map((line) => JSON.parse(line));
  return new Map(results.map(({ place, failure }) => [place, failure]));
}

/** Mistakes that the type check lets through, with what the runner must say of each. */
const MISTAKES: [string, RegExp][] = [
  ['app.get("/", { limits: { depth: 0 } }, () => {});', /limits\.depth/],
  ['app.on("start", () => JSON.parse("{"));', /SyntaxError/],
  ['app.get("/", () => JSON.parse("{"));', /SyntaxError/],
];

Deno.test("the examples in the README and the docs run", async (t) => {
  const examples = PAGES.flatMap((
    page,
  ) => [...examplesOf(page), ...examplesOf(page, "yaml").map(asConfig)]);
  const runnable = examples.filter(({ code }) => !reasonToSkip(code));
  assert.ok(runnable.length > PAGES.length);
  const mistakes = MISTAKES.map(([code]) => ({ place: code, code }));
  const failures = await runAll([...runnable, ...mistakes]);

  for (const [code, expected] of MISTAKES) assert.match(failures.get(code) ?? "", expected);
  for (const { place, code } of examples) {
    const reason = reasonToSkip(code);
    if (reason) await t.step({ name: `${place} is skipped: ${reason}`, ignore: true, fn() {} });
    else if (!failures.has(place) || failures.get(place)) {
      await t.step(place, () => assert.fail(failures.get(place) ?? "It did not run"));
    }
  }
});
