import type { ConnectionOptions as TlsOptions } from "node:tls";
import { Client } from "pg";
import type { Login } from "../servers/login.ts";
import type { ConnectionSettings } from "../servers/options.ts";
import { visit } from "../servers/visit.ts";
import { scramAnswer } from "./scram.ts";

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
    let isDropped = false;
    const password = () => {
      wasPasswordAsked = true;
      if (login.password === "") throw new Error("It asks for a password, and the URL has none");
      return login.password;
    };
    let client = createClient(login, tls, password);

    /**
     * pg normalises every password. The server does not if it has what SASLprep forbids, such as
     * most emoji. Trying both forms needs none of the tables by which the server decides.
     */
    async function connect(): Promise<void> {
      try {
        await client.connect();
      } catch (error) {
        const isRefused = (error as { code?: string }).code === WRONG_PASSWORD;
        if (isDropped || !isRefused || /^\p{ASCII}*$/u.test(login.password)) throw error;
        client.connection.stream.destroy();
        client = createClient(login, tls, password);
        skipNormalising(client, login.password);
        await client.connect();
      }
    }

    return {
      async run() {
        await connect();
        const query: Connection["query"] = async (sql, values) =>
          (await client.query(sql, values)).rows ?? [];
        const result = await work({ wasPasswordAsked, query });
        await client.end();
        return result;
      },
      drop() {
        isDropped = true;
        client.connection.stream.destroy();
      },
    };
  });
}

function createClient(login: Login, tls: TlsOptions | undefined, password: () => string) {
  // What is left out here, pg takes from PG* variables and .pgpass, which are meant for others.
  const client = new Client({
    host: login.host,
    port: login.port,
    user: login.user,
    database: login.database,
    password,
    ssl: tls ?? false,
    sslnegotiation: "postgres",
    client_encoding: "utf8",
    application_name: "portico-rotation",
  });
  // These two cannot be given as empty, and PGOPTIONS may set a role or forbid writes.
  Object.assign(client.connectionParameters, { options: undefined, replication: undefined });
  // The call that is under way fails with the same error. Unheard, it would end the process.
  client.on("error", () => {});
  return client;
}

/** pg has no option for this. It still checks the challenge, and only its answer is replaced. */
function skipNormalising(client: ReturnType<typeof createClient>, password: string): void {
  const { connection } = client;
  const send = connection.sendSCRAMClientFinalMessage.bind(connection);
  let challenge: string;
  connection.on("authenticationSASLContinue", ({ data }: { data: string }) => challenge = data);
  connection.sendSCRAMClientFinalMessage = () => {
    const { saslSession } = client;
    const answer = scramAnswer(password, saslSession.clientNonce, challenge);
    saslSession.serverSignature = answer.serverSignature;
    send(answer.response);
  };
}
