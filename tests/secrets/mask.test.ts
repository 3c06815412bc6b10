import assert from "node:assert/strict";
import { inspect } from "node:util";
import { fixedSecret, isSecret } from "@portico/server";
import { vault } from "@portico/server/secrets";
import { testApp, text } from "../support/app.ts";
import { memoryBackend } from "./memory-backend.ts";

const MASK = "********";

async function secretsOf(app) {
  const keys = vault(app, { name: "keys", backend: memoryBackend({ a: "hunter2" }), cache: "1h" });
  const secrets = [fixedSecret("hunter2"), keys.mount("a")];
  for (const secret of secrets) assert.equal(await secret.get(), "hunter2");
  return secrets;
}

Deno.test("a secret prints, inspects and serialises as a mask", async () => {
  await using app = testApp();
  for (const [index, secret] of (await secretsOf(app)).entries()) {
    assert.ok(isSecret(secret));
    assert.deepEqual([`${secret}`, secret + "", inspect(secret)], [MASK, MASK, MASK]);
    assert.equal(Deno.inspect({ secret }), `{ secret: ${MASK} }`);
    assert.doesNotMatch(inspect(secret, { customInspect: false, showHidden: true }), /hunter2/);
    assert.throws(() => app.on(secret, () => {}), { message: /: \*{8}$/ });
    app.get(`/${index}`, () => ({ secret }));
    assert.equal(await text(app.request(`/${index}`)), `{"secret":"${MASK}"}`);
  }
  assert.equal(isSecret({ get: () => "a" }), false);
});

Deno.test("a secret is masked in every format of log, with the log's own replacement", async () => {
  await using app = testApp();
  const [fixed, mounted] = await secretsOf(app);
  const lines = [];
  const sinks = [{ write: (batch) => void lines.push(...batch.map(({ line }) => line)) }];
  const formats = ["text", "json", "xml", "yaml", (event) => JSON.stringify(event)];
  for (const [index, format] of formats.entries()) {
    const log = app.createLog({ name: `l${index}`, format, sinks, mask: { replacement: "HID" } });
    log.info(fixed, { a: [mounted], error: new Error("No", { cause: mounted }) });
  }
  await app.stop();
  assert.equal(lines.length, formats.length);
  for (const line of lines) {
    assert.equal(line.match(/HID/g).length, 3, line);
    assert.doesNotMatch(line, /hunter2/);
  }
});
