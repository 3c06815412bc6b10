import assert from "node:assert/strict";
import { Redis } from "ioredis";
import { redisUsers } from "@portico/server/rotation/redis";
import { vault } from "@portico/server/secrets";
import { TempFolder, testApp, until, utf8 } from "../../support/app.ts";
import { findProgram, spawn, testWith } from "../../support/programs.ts";
import { startRedis } from "../../support/redis.ts";
import { freePort, untilRefused } from "../../support/socket.ts";
import { TestAuthority } from "../../tls/certificates.ts";
import {
  failAtEveryMoment,
  killAtEveryMoment,
  overlappingSteps,
  rotateInChild,
  rotateUnderLoad,
  startJob,
  startSilentServer,
  type Subject,
} from "../servers/drills.ts";
import { UPDATE } from "../servers/rig.ts";

const ADMIN_PASSWORD = "the-admins-own-p@ss/word";
/** The least rights, as the manual gives them. */
const ADMIN = `rotator on >${ADMIN_PASSWORD} +acl|getuser +acl|setuser +config|get`;
const ADMIN_WITH_ACL_FILE = `${ADMIN} +acl|save`;
const ADMIN_WITHOUT = `${ADMIN} +config|rewrite +info`;
const DEFINITION = { redisUser: { server: "main", user: "desk" } };

const test = (name: string, fn: () => Promise<void>) => testWith(["redis-server"], name, fn);
const kindOf = (main) => redisUsers({ servers: { main: { users: ["desk"], ...main } } });

async function connect(url: string, tls?: object): Promise<void> {
  const options = { lazyConnect: true, enableReadyCheck: false, retryStrategy: null };
  const client = new Redis(url, { ...options, tls, protocol: 2, disableClientInfo: true });
  let cause: unknown;
  client.on("error", (error) => cause ??= error);
  try {
    await client.connect();
    assert.equal(await client.call("ACL", "WHOAMI"), new URL(url).username);
  } catch (error) {
    throw cause ?? error;
  } finally {
    client.disconnect();
  }
}

/** A Redis with an admin and the user "desk", which keeps its users in an ACL file or in memory. */
async function startNode({ hasFile = true, flags = [] } = {}) {
  const users = [
    hasFile ? ADMIN_WITH_ACL_FILE : ADMIN_WITHOUT,
    "desk on >by-hand ~desk:* +get +acl|whoami",
  ];
  const folder = new TempFolder({ "users.acl": users.map((user) => `user ${user}\n`).join("") });
  const source = hasFile
    ? ["--aclfile", folder.at("users.acl")]
    : users.flatMap((user) => ["--user", ...user.split(" ")]);
  const redis = await startRedis((port) => ["--port", `${port}`, ...source, ...flags]);
  const urlOf = (login: string) => `redis://${login}@127.0.0.1:${redis.port}`;
  return {
    ...redis,
    folder,
    urlOf,
    adminUrl: urlOf(`rotator:${encodeURIComponent(ADMIN_PASSWORD)}`),
    restart: () => redis.kill().then(redis.start),
    /** The URL of the same login at this node. */
    here: (url: string) => Object.assign(new URL(url), { port: redis.port }).href,
    async [Symbol.asyncDispose]() {
      await redis[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}

async function subjectOn(node: Awaited<ReturnType<typeof startNode>>, user: string) {
  await node.command("ACL", "SETUSER", user, "on", "+acl|whoami");
  const options = { servers: { main: { url: node.adminUrl, users: [user] } } };
  return {
    subpath: "rotation/redis",
    factory: "redisUsers",
    options,
    kind: redisUsers(options),
    definition: { redisUser: { server: "main", user } },
    adminPassword: ADMIN_PASSWORD,
    connect,
    refusal: /WRONGPASS/,
    serverText: () => Deno.readTextFileSync(node.folder.at("users.acl")),
  } satisfies Subject;
}

test("Redis passwords rotate under a consumer, and the user is otherwise left alone", async () => {
  await using node = await startNode();
  const describe = async () => /^user desk .*/m.exec(await node.command("ACL", "LIST"))[0];
  const before = await describe();
  await rotateUnderLoad(await subjectOn(node, "desk"));
  await connect(node.urlOf("desk:by-hand"));
  const after = await describe();
  assert.equal(after.match(/#\w+/g).length, 3);
  assert.equal(after.replace(/(#\w+)( #\w+)+/, "$1"), before);
});

testWith(["redis-server"], "a Redis password still works", async (t) => {
  const step = overlappingSteps(t);
  await using node = await startNode();
  await Promise.all([
    step("after a failure at any step", async () => {
      await failAtEveryMoment(await subjectOn(node, "failing"));
      const [rules] = /^user failing .*/m.exec(await node.command("ACL", "LIST"));
      assert.equal(rules.match(/#\w+/g).length, 2);
    }),
    step("after SIGKILL at any step", () => killAtEveryMoment((user) => subjectOn(node, user))),
  ]);
});

test("every node has the password, also after a restart, and one that fails stops the run", async () => {
  await using first = await startNode();
  await using second = await startNode({ flags: ["--replicaof", "127.0.0.1", `${first.port}`] });
  const kind = kindOf({ url: [first.adminUrl, second.adminUrl] });
  await using job = await startJob(kind, {
    redisUser: { server: "main", user: "desk", keep: 1 },
  });
  await job.jobs.run("db");
  const old = job.url();
  assert.equal(new URL(old).port, `${first.port}`);

  await second.command("ACL", "SETUSER", "rotator", "off");
  await assert.rejects(job.jobs.run("db"), new RegExp(`Redis at 127.0.0.1:${second.port}: WRONG`));
  assert.equal(job.url(), old);
  await second.restart();
  await job.jobs.run("db");
  for (const node of [first, second]) {
    await node.restart();
    await connect(node.here(job.url()));
    await assert.rejects(connect(node.here(old)), /WRONGPASS/);
  }
});

test("a config file is rewritten only if asked, and no password is in it or the log", async () => {
  using folder = new TempFolder();
  const port = freePort();
  const lines = [`port ${port}`, "bind 127.0.0.1", "loglevel debug", `user ${ADMIN_WITHOUT}`];
  const config = folder.write("redis.conf", [...lines, "user desk on +acl|whoami\n"].join("\n"));
  const start = () => spawn(findProgram("redis-server"), [config], { cwd: folder.path });
  await using first = start();
  await first.waitFor(/Ready to accept/i);
  const url = `redis://rotator:${encodeURIComponent(ADMIN_PASSWORD)}@127.0.0.1:${port}`;
  const before = Deno.readTextFileSync(config);
  await using careful = await startJob(kindOf({ url }), DEFINITION);
  for (const attempt of ["dryRun", "run"]) {
    await assert.rejects(careful.jobs[attempt]("db"), /failed to plan.*no ACL file.*"rewrite"/);
  }
  assert.equal(Deno.readTextFileSync(config), before);
  await using job = await startJob(kindOf({ url, persist: "rewrite" }), DEFINITION);
  await job.jobs.run("db");

  const { stdout } = await first.kill("SIGKILL");
  assert.match(stdout, /CONFIG REWRITE executed/);
  const written = stdout + Deno.readTextFileSync(config);
  assert.ok(!written.includes(new URL(job.url()).password) && !written.includes(ADMIN_PASSWORD));
  await untilRefused(port);
  await using second = start();
  await second.waitFor(/Ready to accept/i);
  await connect(job.url());
});

test("a Redis that cannot save is refused, unless persist is false", async () => {
  await using node = await startNode({ hasFile: false });
  const before = await node.command("ACL", "LIST");
  for (const persist of [true, "rewrite"]) {
    await using careful = await startJob(kindOf({ url: node.adminUrl, persist }), DEFINITION);
    await assert.rejects(careful.jobs.run("db"), /a restart would lose the password.*"persist"/);
  }

  await using job = await startJob(kindOf({ url: `${node.adminUrl}/1`, persist: false }), {
    redisUser: { server: "main", user: "desk", keep: 1, database: 0 },
  });
  await job.jobs.dryRun("db");
  assert.equal(await node.command("ACL", "LIST"), before);
  await job.jobs.run("db");
  assert.match(job.url(), /^redis:\/\/desk:\w{48}@127.0.0.1:\d+\/0$/);
  // The password that is to be retired has gone already.
  await node.restart();
  assert.equal((await job.jobs.run("db")).result.retired, 1);
  await connect(job.url());
});

test("a password that Redis failed to save is not delivered", async () => {
  await using node = await startNode();
  await using job = await startJob(kindOf({ url: node.adminUrl }), DEFINITION);
  Deno.removeSync(node.folder.at("users.acl"));
  Deno.mkdirSync(node.folder.at("users.acl"));
  await assert.rejects(job.jobs.run("db"), /failed to create.*save the ACLs/);
  assert.deepEqual(job.folder.list(), ["data"]);
  Deno.removeSync(node.folder.at("users.acl"));
  await job.jobs.run("db");
  await node.restart();
  await connect(job.url());
});

test("a user that is nopass, off or missing is refused, and stays so", async () => {
  await using node = await startNode();
  await using job = await startJob(kindOf({ url: node.adminUrl }), DEFINITION);
  const faults = [
    [["SETUSER", "desk", "nopass"], /"desk" is nopass/],
    [["SETUSER", "desk", "resetpass", "off"], /"desk" is off/],
    [["DELUSER", "desk"], /"desk" does not exist/],
  ] as const;
  for (const [fault, message] of faults) {
    await node.command("ACL", ...fault);
    const before = await node.command("ACL", "LIST");
    await assert.rejects(job.jobs.run("db"), message);
    assert.equal(await node.command("ACL", "LIST"), before);
  }
});

test("a URL whose database the user cannot select is not delivered", async () => {
  await using node = await startNode();
  await using job = await startJob(kindOf({ url: `${node.adminUrl}/1` }), DEFINITION);
  await assert.rejects(job.jobs.run("db"), /cannot select the database 1 \(NOPERM.*\+select/);
  await node.command("ACL", "SETUSER", "desk", "+select");
  const redisUser = { ...DEFINITION.redisUser, database: 99 };
  await job.jobs.register({ redisUser, update: UPDATE }, { name: "far" });
  await assert.rejects(job.jobs.run("far"), /database 99 \(ERR DB index is out of range/);
  assert.deepEqual(job.folder.list(), ["data"]);
  await job.jobs.run("db");
  await connect(job.url());
});

test("a node that is listed twice still retires its passwords", async () => {
  await using node = await startNode();
  await using job = await startJob(kindOf({ url: [node.adminUrl, node.adminUrl] }), DEFINITION);
  for (let count = 0; count < 5; count++) await job.jobs.run("db");
  const [rules] = /^user desk .*/m.exec(await node.command("ACL", "LIST"));
  assert.equal(rules.match(/#\w+/g).length, 3);
});

test("an admin that may not read the settings is told the cure", async () => {
  await using node = await startNode();
  await node.command("ACL", "SETUSER", "rotator", "-config|get");
  await using job = await startJob(kindOf({ url: node.adminUrl }), DEFINITION);
  await assert.rejects(job.jobs.run("db"), /NOPERM.*\+config\|get, or set "persist" to false/);
});

test("the driver's debug output has no password", async () => {
  await using node = await startNode();
  const { url, stderr } = await rotateInChild(await subjectOn(node, "desk"), { DEBUG: "*" });
  assert.match(stderr, /write command.*AUTH/);
  assert.ok(!stderr.includes(ADMIN_PASSWORD) && !stderr.includes(new URL(url).password));
});

Deno.test("a proxy that quotes the login does not put the password in the error", async () => {
  using proxy = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const answered = proxy.accept().then(async (connection) => {
    for await (const chunk of connection.readable) {
      const request = new TextDecoder().decode(chunk).replaceAll("\r\n", " ");
      await connection.write(utf8(`-ERR bad request ${request}\r\n`));
    }
  });
  const url = `redis://rotator:hunter2@127.0.0.1:${proxy.addr.port}`;
  await using job = await startJob(kindOf({ url }), DEFINITION);
  await assert.rejects(job.jobs.run("db"), /bad request .*rotator \$7 \*{8}/);
  await answered;
});

test("two jobs on one user retire only their own passwords", async () => {
  await using node = await startNode();
  await using job = await startJob(kindOf({ url: node.adminUrl }), DEFINITION);
  await job.jobs.run("db");
  const update = { files: [{ path: "other", output: "url" }] };
  const other = await job.jobs.register({ ...DEFINITION, update });
  assert.equal(other.name, "RedisUser_main_desk");
  for (let count = 0; count < 3; count++) await job.jobs.run(other.name);
  await connect(job.url());
});

test("the Redis admin's URL is read from a secret at each run, and never shown", async () => {
  await using node = await startNode();
  await using mute = await startNode({ flags: ["--rename-command", "AUTH", ""] });
  await using app = testApp();
  let url: string;
  const secret = vault(app, { name: "v", backend: { read: () => url } }).mount("u");
  await using job = await startJob(kindOf({ url: secret }), DEFINITION);
  const faults = [
    [node.urlOf("rotator:wrong-password"), /Redis at 127.0.0.1:\d+: WRONGPASS/],
    [mute.urlOf("rotator:wrong-password"), /no AUTH command/],
    [node.urlOf("desk:wrong-password"), /without the admin's own user/],
  ] as const;
  for (const [faulty, message] of faults) {
    url = faulty;
    const error = await job.jobs.run("db").catch((error) => error);
    assert.match(error.message, message);
    assert.doesNotMatch(Deno.inspect(error), /wrong-password/);
  }
  url = node.adminUrl;
  await job.jobs.run("db");
  await connect(job.url());
});

testWith(["redis-server", "openssl"], "Redis passwords rotate over TLS", async () => {
  using authority = new TestAuthority();
  const [server, client] = [authority.server(), authority.client()];
  await using redis = await startRedis((port) => [
    ...["--port", "0", "--tls-port", `${port}`, "--tls-ca-cert-file", authority.cert],
    ...["--tls-cert-file", server.cert, "--tls-key-file", server.key],
    ...["--user", "desk", "on", "+acl|whoami"],
  ]);
  const main = { url: `rediss://127.0.0.1:${redis.port}`, persist: false, ...client };
  await using wary = await startJob(kindOf(main), DEFINITION);
  await assert.rejects(wary.jobs.run("db"), /certificate/i);
  await using job = await startJob(kindOf({ ...main, ca: authority.cert }), DEFINITION);
  await job.jobs.run("db");
  const [ca, cert, key] = [authority.cert, client.cert, client.key]
    .map((path) => Deno.readTextFileSync(path));
  assert.match(job.url(), /^rediss:/);
  await connect(job.url(), { ca, cert, key });
});

Deno.test("a silent Redis is left at the timeout", async () => {
  using silent = startSilentServer();
  const kind = kindOf({ url: `redis://127.0.0.1:${silent.port}`, timeout: 200 });
  await using job = await startJob(kind, DEFINITION);
  await assert.rejects(job.jobs.run("db"), /Redis at 127.0.0.1:\d+: No answer in 200 ms/);
  await until(() => silent.counts.closed === silent.counts.opened);
});

Deno.test("a definition can name only the servers and users that the code lists", async () => {
  using silent = startSilentServer();
  const url = `redis://127.0.0.1:${silent.port}`;
  await using job = await startJob(kindOf({ url }), DEFINITION);
  const refusals = [
    [{ server: "other" }, /"server" must be one of main/],
    [{ user: "default" }, /one that the server "main" lists/],
    [{ url }, /url/],
    [{ keep: 0 }, /keep/],
  ] as const;
  for (const [changes, message] of refusals) {
    const redisUser = { ...DEFINITION.redisUser, ...changes };
    await assert.rejects(job.jobs.register({ redisUser, update: UPDATE }), message);
  }
  assert.equal(silent.counts.opened, 0);
});

Deno.test("redisUsers refuses a wrong set-up", () => {
  const url = "redis://:password@cache.example.test";
  const refusals = [
    [{ url: [] }, /at least one node/],
    [{ url: `${url}/desk` }, /a database's number/],
    [{ url: `${url}?prefix=desk` }, /no query/],
    [{ ca: "ca.pem" }, /rediss:/],
    [{ users: "desk" }, /a list of names/],
    [{ users: ["desk nopass"] }, /without spaces/],
    [{ users: ["default"] }, /without the admin's own user: "default"/],
    [{ persist: "no" }, /"servers.main.persist" must be true, false or "rewrite"/],
  ] as const;
  for (const [changes, message] of refusals) {
    assert.throws(() => kindOf({ url, ...changes }), { code: "invalid_option", message });
  }
});
