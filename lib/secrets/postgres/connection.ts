import { Client } from "pg";
import type { Login } from "../servers/login.ts";
import type { ConnectionSettings } from "../servers/options.ts";
import { visit } from "../servers/visit.ts";

const WRONG_PASSWORD = "28P01";

/** An open connection. */
export interface Connection {
  /** False if the server let the role in without it. */
  readonly wasPasswordAsked: boolean;
  /** Returns the rows of one statement. Several, without values, run as one transaction. */
  query<Row>(sql: string, values?: readonly unknown[]): Promise<Row[]>;
}

/** Logs in, does some work, and logs out. */
export function withConnection<Result>(
  login: Login,
  settings: ConnectionSettings,
  signal: AbortSignal,
  work: (connection: Connection) => Promise<Result> | Result,
): Promise<Result> {
  return visit("PostgreSQL", login, settings, signal, (tls) => {
    let wasPasswordAsked = false;
    // What is left out here, pg takes from PG* variables and .pgpass, which are meant for others.
    const client = new Client({
      host: login.host,
      port: login.port,
      user: login.user,
      database: login.database,
      password() {
        wasPasswordAsked = true;
        if (login.password === "") throw new Error("It asks for a password, and the URL has none");
        return login.password;
      },
      ssl: tls ?? false,
      sslnegotiation: "postgres",
      client_encoding: "utf8",
      application_name: "portico-rotation",
    });
    // These two cannot be given as empty, and PGOPTIONS may set a role or forbid writes.
    Object.assign(client.connectionParameters, { options: undefined, replication: undefined });
    // The call that is under way fails with the same error. Unheard, it would end the process.
    client.on("error", () => {});
    return {
      async run() {
        await client.connect().catch((error: Error) => {
          throw explained(error, login.password);
        });
        const query: Connection["query"] = async (sql, values) =>
          (await client.query(sql, values)).rows ?? [];
        const result = await work({ wasPasswordAsked, query });
        await client.end();
        return result;
      },
      drop: () => client.connection.stream.destroy(),
    };
  });
}

/** pg normalises every password. The server does not if it has what SASLprep forbids. */
function explained(error: Error & { code?: string }, password: string): Error {
  if (error.code !== WRONG_PASSWORD || /^\p{ASCII}*$/u.test(password)) return error;
  const advice = "some passwords beyond ASCII, as with emoji, cannot be sent; use an ASCII one";
  return new Error(`${error.message}; ${advice}`, { cause: error });
}
