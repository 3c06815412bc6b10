import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { Client } from "pg";
import { TempFolder, until } from "./app.ts";
import { findProgram, spawn } from "./programs.ts";
import { freePort } from "./socket.ts";

/** PostgreSQL refuses to run as root. */
const NOBODY = 65_534;

interface PostgresOptions {
  /** Lines of pg_hba.conf, before the one that asks everybody else for a password. */
  rules?: string[];
  /** The paths of the server's certificate and key, and of the authority of clients. */
  tls?: { cert: string; key: string; ca: string };
}

/** Connects with a URL, runs some statements, and returns the rows of a single one. */
export async function queryAt(url: string, sql: string) {
  const client = new Client({ connectionString: url, ssl: false });
  client.on("error", () => {});
  try {
    await client.connect();
    return (await client.query(sql)).rows;
  } finally {
    await client.end();
  }
}

/**
 * Starts a PostgreSQL of the test's own on loopback, which logs every statement. `await using` ends
 * it and removes its data.
 */
export async function startPostgres({ rules = [], tls }: PostgresOptions = {}) {
  const folder = new TempFolder();
  const user = Deno.uid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  const own = (path: string) => {
    if (user.uid) Deno.chownSync(path, user.uid, user.gid);
    return path;
  };
  const initdb = Deno.realPathSync(findProgram("initdb"));
  const run = { ...user, cwd: own(folder.path) };
  const data = ["-D", folder.at("data")];
  const quickly = ["--no-sync", "--no-locale", "--encoding=UTF8", "--wal-segsize=1"];
  const made = await spawn(initdb, [...data, ...quickly, "--username=postgres"], run).ended;
  assert.equal(made.code, 0, made.stderr);

  const hba = ["host all postgres all trust", ...rules, "host all all all scram-sha-256"];
  folder.write("data/pg_hba.conf", `${hba.join("\n")}\n`);
  const copy = (name: string, from: string) => {
    Deno.writeFileSync(folder.at(name), Deno.readFileSync(from), { mode: 0o600 });
    return own(folder.at(name));
  };
  const settings = Object.entries({
    listen_addresses: "127.0.0.1",
    unix_socket_directories: "",
    shared_buffers: "8MB",
    fsync: "off",
    jit: "off",
    log_statement: "all",
    ...tls && {
      ssl: "on",
      ssl_cert_file: copy("server.crt", tls.cert),
      ssl_key_file: copy("server.key", tls.key),
      ssl_ca_file: copy("clients.crt", tls.ca),
    },
  }).map(([name, value]) => `--${name}=${value}`);

  let port: number;
  let server: ReturnType<typeof spawn>;
  // Another test may take the port between our finding it and PostgreSQL binding it.
  for (let attempts = 1;; attempts++) {
    port = freePort();
    server = spawn(join(dirname(initdb), "postgres"), [...data, `-p${port}`, ...settings], run);
    let hasEnded = false;
    server.ended.then(() => hasEnded = true);
    await until(() => hasEnded || /ready to accept/.test(server.printed.stderr), "PostgreSQL");
    if (!hasEnded) break;
    assert.ok(attempts < 3, server.printed.stderr);
  }

  const urlOf = (login: string) => `postgresql://${login}@127.0.0.1:${port}/postgres`;
  return {
    port,
    /** The URL for `user` or `user:password`. */
    urlOf,
    /** Runs statements as the superuser. */
    query: (sql: string) => queryAt(urlOf("postgres"), sql),
    log: () => server.printed.stderr,
    async [Symbol.asyncDispose]() {
      // Unlike SIGKILL, this takes its child processes and its shared memory with it.
      await server.kill("SIGQUIT");
      folder[Symbol.dispose]();
    },
  };
}
