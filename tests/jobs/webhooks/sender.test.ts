import assert from "node:assert/strict";
import { webhookSender } from "@portico/server/jobs";
import { folderBackend, vault } from "@portico/server/secrets";
import { testApp } from "../../support/app.ts";
import { SECRET, startReceiver, verified } from "./receiver.ts";

const LOCAL = { hosts: ["127.0.0.1"], secret: SECRET };

Deno.test("a sender posts signed JSON, under the id that is given or a new one", async () => {
  await using receiver = startReceiver();
  const sender = webhookSender(LOCAL);
  await sender.send(new URL(receiver.url), { up: true }, { id: "msg_1" });
  await sender.send(receiver.url, 1);
  await sender.send(receiver.url, 1);
  assert.deepEqual(receiver.received.map((one) => verified(one)), [{ up: true }, 1, 1]);
  const ids = receiver.received.map(({ headers }) => headers["webhook-id"]);
  assert.deepEqual([ids[0], new Set(ids).size], ["msg_1", 3]);
});

Deno.test("a sender follows a secret in a vault", async () => {
  await using receiver = startReceiver();
  await using app = testApp({}, { "secrets/hooks": SECRET });
  const backend = folderBackend({ path: app.folder.at("secrets") });
  const files = vault(app, { name: "files", backend });
  const sender = webhookSender({ ...LOCAL, secret: files.mount("hooks") });
  const newer = `whsec_${btoa("1".repeat(32))}`;
  await sender.send(receiver.url, 1);
  await files.set("hooks", [newer, SECRET]);
  await sender.send(receiver.url, 2);

  const [before, after] = receiver.received;
  assert.deepEqual([verified(before), verified(after), verified(after, newer)], [1, 2, 2]);
  await files.set("hooks", "too short");
  await assert.rejects(sender.send(receiver.url, 3), /"secret" must be "whsec_"/);
});

Deno.test("a sender refuses bad calls before it sends anything", async () => {
  await using receiver = startReceiver();
  const { send } = webhookSender(LOCAL);
  await assert.rejects(send(receiver.url, undefined), /"payload"/);
  await assert.rejects(send(receiver.url, 1, { id: "a.b" }), /"id"/);
  await assert.rejects(send(receiver.url, 1, { signal: AbortSignal.abort() }), {
    name: "AbortError",
  });
  await assert.rejects(webhookSender({ ...LOCAL, hosts: [] }).send(receiver.url, 1), {
    code: "webhook_refused",
  });
  assert.throws(() => webhookSender({ ...LOCAL, timeout: 0 }), /"timeout"/);
  assert.deepEqual(receiver.received, []);
});
