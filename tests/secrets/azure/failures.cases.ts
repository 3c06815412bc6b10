import assert from "node:assert/strict";
import type { Version } from "./stand-in/key-vault.ts";
import { failure, lostReply, type StandIn, unavailable } from "./stand-in/mod.ts";
import { certificateJob, cosmosJob, secretJob, setUp } from "./support.ts";

/** Requests that change something, for which a lost reply differs from a refusal. */
const CHANGE = /^(PUT|PATCH)|(regenerateKey|Password|import)$/;

/** Lets steps overlap, as each spends half its time on timers. */
const SIDE_BY_SIDE = { sanitizeOps: false, sanitizeResources: false, sanitizeExit: false };

interface Subject {
  job: object;
  /** Whether each run starts with no tokens, so that the requests for those fail too. */
  isCold?: boolean;
  /** Whether to pass a request by. */
  spares?(line: string): boolean;
  /** What consumers would read now. */
  held(): string[];
  isValid(value: string): boolean;
  /** Throws if anything has been left over. */
  assertTidy(): void;
}

/** Fails the first request of a run, then the second of the next run, and so on to the last. */
async function failEveryRequest(describe: (cloud: StandIn) => Subject): Promise<void> {
  await using world = await setUp();
  const { cloud } = world;
  const subject = describe(cloud);
  await world.register(subject.job);
  await world.run(2);

  async function failAt(target: number, fault: typeof lostReply): Promise<string | undefined> {
    const before = subject.held();
    const lockouts: string[] = [];
    let failed: string | undefined;
    let position = 0;
    cloud.intercept = (line, serve) => {
      // A loop that polls fails alike in every round.
      const isRepeat = line === cloud.requests.at(-2) && !CHANGE.test(line);
      const isTarget = !isRepeat && !subject.spares?.(line) && position++ === target;
      if (isTarget) failed = line;
      const response = isTarget ? fault(line, serve) : serve();
      if (![...before, ...subject.held()].every(subject.isValid)) lockouts.push(line);
      return response;
    };
    if (subject.isCold) world.reconnect();
    const hasFailed = await world.run().then(() => false, () => true);
    assert.deepEqual(lockouts, [], `after failing ${failed}`);
    if (hasFailed) {
      assert.ok(failed, "a run failed by itself");
      // A run that failed to retire has delivered, and the next one goes on to a new credential.
      before.splice(0, Infinity, ...subject.held());
      await world.run();
      assert.deepEqual(lockouts, [], `in the run after failing ${failed}`);
    }
    assert.equal((await world.jobs.get("job"))!.unfinished, undefined);
    subject.assertTidy();
    cloud.secrets.dropDisabled();
    cloud.certificates.dropDisabled();
    return failed;
  }

  const failed: string[] = [];
  for (let target = 0;; target++) {
    const [previous] = subject.held();
    const line = await failAt(target, unavailable);
    assert.notEqual(subject.held()[0], previous);
    if (line === undefined) break;
    if (CHANGE.test(line)) await failAt(target, lostReply);
    failed.push(line);
  }
  for (
    const part of [
      /^(POST|PATCH) (graph|management)/,
      /^(PUT|POST) shop-vault/,
      /^PATCH shop-vault/,
    ]
  ) {
    assert.ok(failed.some((line) => part.test(line)), `${part} was never failed`);
  }
}

function cosmosKey({ cosmos, secrets }: StandIn): Subject {
  return {
    job: cosmosJob(),
    isCold: true,
    held: () => ["key", "connection"].map((name) => secrets.current(name).value),
    isValid: (value) => cosmos.accepts(value),
    assertTidy() {
      assert.ok(secrets.current("connection").value.includes(secrets.current("key").value));
      assert.ok(enabledValues(secrets.versions("key")).every((value) => cosmos.accepts(value)));
    },
  };
}

function entraSecret({ entra, secrets }: StandIn): Subject {
  const billing = entra.add("billing");
  const foreign = billing.addPassword({ displayName: "foreign" });
  return {
    job: secretJob(),
    held: () => [secrets.current("secret").value],
    isValid: (value) => billing.hasSecret(value),
    assertTidy() {
      const all = billing.passwordCredentials.map(({ secretText }) => secretText);
      assert.deepEqual(all, [foreign.secretText, ...enabledValues(secrets.versions("secret"))]);
      assert.equal(all.length, 3);
    },
  };
}

function entraCertificate({ entra, certificates }: StandIn): Subject {
  const billing = entra.add("billing");
  billing.addCertificate("foreign");
  return {
    job: certificateJob(),
    // Its runs are slow, and the secret's have the same sign-ins.
    spares: (line) => line.includes(" login."),
    held: () => [certificates.current("login").value],
    isValid: (value) => billing.hasCertificate(value),
    assertTidy() {
      const all = billing.keyCredentials.map(({ key }) => key);
      assert.deepEqual(all, [btoa("foreign"), ...enabledValues(certificates.versions("login"))]);
      assert.equal(all.length, 3);
    },
  };
}

function enabledValues(versions: Version[]): string[] {
  return [...new Set(versions.filter(({ enabled }) => enabled).map(({ value }) => value))];
}

Deno.test("a failure at any request leaves the held credential valid; the next run finishes", async (t) => {
  await Promise.all(
    [cosmosKey, entraSecret, entraCertificate].map((describe) =>
      t.step({ name: describe.name, fn: () => failEveryRequest(describe), ...SIDE_BY_SIDE })
    ),
  );
});

Deno.test("an error shows the subscription or the principal that it is about", async () => {
  for (const [job, change] of [[cosmosJob(), /regenerateKey$/], [secretJob(), /addPassword$/]]) {
    await using world = await setUp();
    world.cloud.entra.add("billing");
    await world.register(job);
    let guid;
    world.cloud.divert(change, (line) => {
      [guid] = /[\da-f]{8}-[\da-f-]{27}/.exec(line);
      return failure(403, "AuthorizationFailed", `No access to ${guid}`);
    });
    const { message } = await world.run().catch((error) => error);
    assert.ok(message.includes(`No access to ${guid}`), message);
  }
});
