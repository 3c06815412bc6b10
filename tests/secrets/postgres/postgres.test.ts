import assert from "node:assert/strict";
import { Client } from "pg";
import { postgresRoles } from "@portico/server/rotation/postgres";
import { vault } from "@portico/server/secrets";
import { testApp, until } from "../../support/app.ts";
import { queryAt } from "../../support/postgres.ts";
import { testWith } from "../../support/programs.ts";
import { TestAuthority } from "../../tls/certificates.ts";
import {
  failAtEveryMoment,
  killAtEveryMoment,
  overlappingSteps,
  rotateInChild,
  rotateUnderLoad,
  startJob,
  startSilentServer,
} from "../servers/drills.ts";
import { UPDATE } from "../servers/rig.ts";
import { startCluster } from "./cluster.ts";

const roleOf = (url: string) => decodeURIComponent(new URL(url).username);

testWith(["initdb", "openssl"], "PostgreSQL roles", async (t) => {
  const step = overlappingSteps(t);
  using authority = new TestAuthority();
  await using cluster = await startCluster({
    rules: ["host all trusted_b all trust", "hostnossl all tls_b all reject"],
    tls: { ...authority.server(), ca: authority.cert },
  });
  const jobFor = async (name: string, server = {}, settings = {}) => {
    const subject = await cluster.subject(name, server, settings);
    return { ...await startJob(subject.kind, subject.definition), ...subject };
  };
  const verifiers = (name: string) =>
    cluster.query(`SELECT rolpassword FROM pg_authid WHERE rolname ~ '^${name}_' ORDER BY oid`);

  // These spend their time waiting, so the other steps go on meanwhile.
  const drills = Promise.all([
    step("take turns, while a consumer never fails", async () => {
      const urls = await rotateUnderLoad(await cluster.subject("app"));
      assert.deepEqual(urls.map(roleOf), ["app_b", "app_a", "app_b", "app_a", "app_b"]);
      assert.match(cluster.log(), /ALTER ROLE "app_a" PASSWORD 'SCRAM-SHA-256\$4096:/);
    }),
    step("a failure at any step leaves a working password", async () => {
      await failAtEveryMoment(await cluster.subject("failing"));
    }),
    step("so does SIGKILL at any step", () => killAtEveryMoment(cluster.subject)),
  ]);

  await step("the first run spares the role that a destination holds", async () => {
    await using job = await jobFor("held");
    await cluster.query("ALTER ROLE held_b PASSWORD 'by-hand'");
    const byHand = cluster.urlOf("held_b:by-hand");
    job.folder.write("url", byHand);
    const before = await verifiers("held");
    assert.match((await job.jobs.dryRun("db")).summary, /"held_a" on "main"/);
    assert.deepEqual(await verifiers("held"), before);
    await job.jobs.run("db");
    assert.equal(roleOf(job.url()), "held_a");
    await job.connect(byHand);

    // As when the store has been restored from a backup, the last commit is not what is in use.
    await job.jobs.run("db");
    await job.jobs.run("db");
    await cluster.query("ALTER ROLE held_b PASSWORD 'by-hand'");
    job.folder.write("url", byHand);
    job.folder.write("db.env", "DB_USER=held_b\n");
    await job.jobs.run("db");
    assert.equal(roleOf(job.url()), "held_a");
    await job.connect(byHand);
  });

  await step("where the destinations do not say, roleInUse must", async () => {
    await using job = await jobFor("vague");
    const doubts = [
      ["host=db user=vague_b", "", /a destination cannot be read.*"roleInUse"/],
      [cluster.urlOf("vague_a:x"), "DB_USER=vague_b\n", /hold both.*"roleInUse"/],
    ] as const;
    for (const [url, env, message] of doubts) {
      job.folder.write("url", url);
      job.folder.write("db.env", env);
      await assert.rejects(job.jobs.run("db"), message);
    }
    const postgresRole = { server: "main", roles: ["vague_b", "vague_a"], roleInUse: "vague_b" };
    await job.jobs.register({ postgresRole, update: UPDATE }, { name: "db" });
    await job.jobs.run("db");
    assert.equal(roleOf(job.url()), "vague_a");
  });

  await step("a job that delivers the password without its role is stopped", async () => {
    await using job = await jobFor("bare");
    const update = { files: [{ path: "password", output: "password" }] };
    const register = () => job.jobs.register({ ...job.definition, update }, { name: "db" });
    await assert.rejects(register(), /update must deliver User beside Password/);
    update.files.push({ path: "user", output: "user" });
    await register();
    job.folder.write("password", "in-use");
    await assert.rejects(job.jobs.run("db"), /hold a password but no role/);
    assert.equal(Deno.readTextFileSync(job.folder.at("password")), "in-use");
  });

  await step("names are quoted, and the URL has the job's database", async () => {
    await cluster.query('CREATE DATABASE "Desk 2"');
    await using job = await jobFor(`Bø"; DROP x @/%`, {}, { database: "Desk 2" });
    await job.jobs.run("db");
    assert.deepEqual(
      await queryAt(job.url(), "SELECT current_user AS role, current_database() AS database"),
      [{ role: `Bø"; DROP x @/%_b`, database: "Desk 2" }],
    );
  });

  await step("a role that could not log in is refused, with the cure", async () => {
    await using job = await jobFor("odd");
    const faults = [
      ["ALTER ROLE odd_b NOLOGIN", /"odd_b" may not log in/],
      ["ALTER ROLE odd_b VALID UNTIL '2001-01-01'", /"odd_b" is valid only until 2001-01-01/],
      ["ALTER ROLE odd_b VALID UNTIL '2999-01-01'", /"odd_b" is valid only until 2999-01-01/],
      ["REVOKE desk FROM odd_b", /"odd_b" lacks rights .*GRANT "desk" TO "odd_b"/],
      ["DROP ROLE odd_a", /"odd_a" does not exist/],
    ] as const;
    for (const [fault, message] of faults) {
      await cluster.query(fault);
      const error = await job.jobs.dryRun("db").catch((error) => error);
      assert.match(error.message, message);
      await cluster.query(/; (.*)\. Nothing was delivered/.exec(error.message)[1]);
    }
    await cluster.query("ALTER ROLE odd_a NOLOGIN");
    await job.jobs.run("db");
    await job.connect(job.url());
  });

  await step("a dry run refuses a database that the role could not use", async () => {
    await using job = await jobFor("lost", {}, { database: "later" });
    await assert.rejects(job.jobs.dryRun("db"), /The database "later" does not exist/);
    await cluster.query("CREATE DATABASE later ALLOW_CONNECTIONS false");
    await cluster.query("REVOKE CONNECT ON DATABASE later FROM PUBLIC");
    for (const message of [/"later" allows no connections/, /"lost_b" may not connect/]) {
      const error = await job.jobs.dryRun("db").catch((error) => error);
      assert.match(error.message, message);
      await cluster.query(/; (.*)\. Nothing was delivered/.exec(error.message)[1]);
    }
    await job.jobs.run("db");
  });

  await step("an admin's password beyond ASCII works, or its refusal says why", async () => {
    await cluster.query("CREATE ROLE worldly LOGIN CREATEROLE");
    const jobWith = async (name, password) => {
      await cluster.query(`ALTER ROLE worldly PASSWORD '${password}'`);
      return await jobFor(name, { url: cluster.urlOf(`worldly:${encodeURIComponent(password)}`) });
    };
    await using accents = await jobWith("accents", "e\u0301\u00a0\u00ad");
    assert.match((await accents.jobs.dryRun("db")).summary, /Set a new password/);
    await using emoji = await jobWith("emoji", "👩\u200d💻");
    await assert.rejects(emoji.jobs.dryRun("db"), /authentication failed.*use an ASCII one/);
  });

  await step("one role may have its rights through the other", async () => {
    await using job = await jobFor("clone");
    await cluster.query("REVOKE desk FROM clone_b; GRANT clone_a TO clone_b");
    for (let count = 0; count < 2; count++) {
      await job.jobs.run("db");
      await job.connect(job.url());
    }
  });

  await step("a long role name is not masked in an error", async () => {
    await using job = await jobFor("billing_service_2");
    await cluster.query("ALTER ROLE billing_service_2_b CONNECTION LIMIT 0");
    await assert.rejects(job.jobs.run("db"), /connections for role "billing_service_2_b"/);
  });

  await step("PG variables that are meant for the app's own connections are ignored", async () => {
    const env = { PGOPTIONS: "-c default_transaction_read_only=on", PGREPLICATION: "true" };
    const { url } = await rotateInChild(await cluster.subject("variables"), env);
    assert.equal(roleOf(url), "variables_b");
  });

  await step("a login that needs no password proves nothing", async () => {
    await using job = await jobFor("trusted");
    await assert.rejects(job.jobs.run("db"), /failed to verify.*without its password.*pg_hba/);
    assert.deepEqual(job.folder.list(), ["data"]);
  });

  await step("the admin's URL is read from a secret at each run", async () => {
    await using app = testApp();
    let url: string;
    const backend = { read: () => url };
    await using job = await jobFor("vaulted", {
      url: vault(app, { name: "v", backend }).mount("u"),
    });
    await cluster.query("CREATE ROLE weak LOGIN PASSWORD 'weak-password'");
    const faults = {
      "rotator:wrong-password": /PostgreSQL at 127.0.0.1:\d+: password authentication failed/,
      "rotator:wrong-password#": /"servers.main.url" must be like postgresql:/,
      "rotator": /asks for a password, and the URL has none/,
      "weak:weak-password": /lacks CREATEROLE/,
      "vaulted_a:wrong-password": /without the admin's own role/,
    };
    for (const [login, message] of Object.entries(faults)) {
      url = cluster.urlOf(login);
      const error = await job.jobs.run("db").catch((error) => error);
      assert.match(error.message, message);
      assert.doesNotMatch(Deno.inspect(error), /-password/);
    }
    url = cluster.adminUrl;
    await job.jobs.run("db");
    await job.connect(job.url());
  });

  await step("TLS checks the server, whatever sslmode says", async () => {
    await using wary = await jobFor("wary", { url: `${cluster.adminUrl}?sslmode=require` });
    await assert.rejects(wary.jobs.run("db"), /certificate/i);
    await using job = await jobFor("tls", { ca: authority.cert, ...authority.client() });
    await job.jobs.run("db");
    assert.match(job.url(), /\/postgres\?sslmode=verify-full$/);
    await job.connect(`${job.url()}&sslrootcert=${authority.cert}`);
  });

  await step("a change that has timed out does not take effect later", async () => {
    await using job = await jobFor("blocked", { timeout: "3s" });
    const blocker = new Client({ connectionString: cluster.urlOf("postgres") });
    await blocker.connect();
    await blocker.query("BEGIN; ALTER ROLE blocked_b CONNECTION LIMIT 5");
    const before = await verifiers("blocked");
    await assert.rejects(job.jobs.run("db"), /No answer in 3000 ms|statement timeout/);
    const waiting = () => cluster.query("SELECT FROM pg_locks WHERE NOT granted");
    await until(async () => (await waiting()).length === 0, "the server to give up");
    await blocker.end();
    assert.deepEqual(await verifiers("blocked"), before);
  });

  await step("a server under two names cannot share a role", async () => {
    const at = (roles) => ({ url: cluster.adminUrl, roles: [roles] });
    const kind = postgresRoles({ servers: { one: at(["x", "y"]), two: at(["y", "z"]) } });
    await using job = await startJob(kind, { postgresRole: { server: "one", roles: ["x", "y"] } });
    await assert.rejects(job.jobs.run("db"), /"one" and "two" are both .* both list "y"/);
  });

  await drills;
});

Deno.test("a silent PostgreSQL is left at the timeout or the signal", async () => {
  using silent = startSilentServer();
  const url = `postgresql://admin:password@127.0.0.1:${silent.port}`;
  const definition = { postgresRole: { server: "main", roles: ["a", "b"] } };
  const kindWith = (timeout) =>
    postgresRoles({ servers: { main: { url, roles: [["a", "b"]], timeout } } });
  await using patient = await startJob(kindWith("1h"), definition);
  const controller = new AbortController();
  const preview = patient.jobs.dryRun("db", { signal: controller.signal });
  await until(() => silent.counts.opened === 1);
  controller.abort(new Error("Called off"));
  await assert.rejects(preview, /Called off/);
  await until(() => silent.counts.closed === 1);

  await using hasty = await startJob(kindWith(50), definition);
  await assert.rejects(hasty.jobs.run("db"), /PostgreSQL at 127.0.0.1:\d+: No answer in 50 ms/);
  await until(() => silent.counts.closed === silent.counts.opened);
});

Deno.test("a definition can name only the servers and pairs that the code lists", async () => {
  using silent = startSilentServer();
  const url = `postgresql://admin:password@127.0.0.1:${silent.port}`;
  const kind = postgresRoles({ servers: { main: { url, roles: [["a", "b"], ["c", "d"]] } } });
  const good = { server: "main", roles: ["a", "b"] };
  await using job = await startJob(kind, { postgresRole: good });
  const register = (changes) =>
    job.jobs.register({ postgresRole: { ...good, ...changes }, update: UPDATE });
  const refusals = [
    [{ server: "constructor" }, /"server" must be one of main/],
    [{ url }, /url/],
    [{ roles: ["a", "admin"] }, /a pair that the server "main" lists/],
    [{ roles: ["b", "c"] }, /a pair that/],
    [{ roles: ["a", "a"] }, /a pair that/],
    [{ roleInUse: "c" }, /"roleInUse" must be one of a, b/],
    [{ database: "desk\0user\0admin" }, /database/],
    [{ roles: ["b", "a"] }, /The job "db" already rotates/],
  ] as const;
  for (const [changes, message] of refusals) await assert.rejects(register(changes), message);
  assert.equal((await register({ roles: ["d", "c"] })).name, "PostgresRole_main_c_d");
  assert.equal(silent.counts.opened, 0);
});

Deno.test("postgresRoles refuses a wrong set-up, and never shows the URL", () => {
  const url = "postgresql://admin:hunter2@db.example.test";
  const refusals = [
    [{ url: "mysql://admin:hunter2@db.example.test" }, /"servers.main.url" must be like/],
    [{ url: "postgresql://admin:12/hunter2@db.example.test" }, /percent-encoded/],
    [{ url: "postgresql://admin:hunter2%@db.example.test" }, /%25/],
    [{ url: "postgresql://admin:hunter2@one,two" }, /one host/],
    [{ url: "postgresql://db.example.test" }, /name the admin's role/],
    [{ url: `${url}?sslmode=prefer` }, /nothing in its query but sslmode/],
    [{ url: `${url}?password=hunter2` }, /nothing in its query but sslmode/],
    [{ url: `${url}?sslmode=disable`, ca: "ca.pem" }, /not have sslmode=disable/],
    [{ url: new URL(url) }, /a URL as text, or a secret/],
    [{ roles: ["a", "b"] }, /a list of pairs/],
    [{ roles: [["a", "b"], ["b", "c"]] }, /each role only once: "b"/],
    [{ roles: [["a", "admin"]] }, /without the admin's own role/],
    [{ roles: [["a", "é".repeat(32)]] }, /1 to 63 bytes/],
    [{ cert: "client.pem" }, /both "cert" and "key"/],
    [{ cert: "client.pem", key: "-----BEGIN PRIVATE KEY-----hunter2" }, /the path of a file/],
    [{ timeout: 0 }, /"servers.main.timeout"/],
    [{ host: "db" }, /Unknown option "host"/],
  ] as const;
  const cases = [
    ...refusals.map(([changes, message]) => [{ url, roles: [["a", "b"]], ...changes }, message]),
    [url, /an object of options/],
  ];
  for (const [main, message] of cases) {
    assert.throws(() => postgresRoles({ servers: { main } }), (error) => {
      assert.equal(error.code, "invalid_option");
      assert.match(error.message, message);
      return !Deno.inspect(error).includes("hunter2");
    });
  }
});
