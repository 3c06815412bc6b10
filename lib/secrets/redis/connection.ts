import { MASK, messageOf, needing } from "../../base/mod.ts";
import type { Login } from "../servers/login.ts";
import type { ConnectionSettings } from "../servers/options.ts";
import { visit } from "../servers/visit.ts";

/** Sends one command to a node, and returns its reply. */
export type Send = (command: string, ...args: string[]) => Promise<unknown>;

/** Logs in to each node and does some work there. A node that fails does not stop the others. */
export async function onEachNode(
  logins: readonly Login[],
  settings: ConnectionSettings,
  signal: AbortSignal,
  work: (send: Send) => Promise<unknown> | void,
): Promise<void> {
  const outcomes = await Promise.allSettled(
    logins.map((login) => onNode(login, settings, signal, work)),
  );
  signal.throwIfAborted();
  const failures = outcomes.filter((outcome) => outcome.status === "rejected");
  if (failures.length > 0) {
    throw new Error(failures.map(({ reason }) => messageOf(reason)).join("; "));
  }
}

async function onNode(
  login: Login,
  settings: ConnectionSettings,
  signal: AbortSignal,
  work: (send: Send) => Promise<unknown> | void,
): Promise<void> {
  // A package under ioredis lists every variable as it loads.
  const { Command, Redis } = await needing(
    "Redis",
    "--ignore-env or --allow-env",
    () => import("ioredis"),
  );
  return await visit("Redis", login, settings, signal, (tls) => {
    // It sends nothing of its own accord, since the user may have no right to it.
    const client = new Redis({
      host: login.host,
      port: login.port,
      tls,
      protocol: 2,
      lazyConnect: true,
      enableReadyCheck: false,
      disableClientInfo: true,
      enableOfflineQueue: false,
      retryStrategy: null,
      connectTimeout: 0,
      disconnectTimeout: 0,
    });
    // A failed `connect` says only that the connection is closed.
    let cause: unknown;
    client.on("error", (error) => cause ??= error);
    const send: Send = (command, ...args) => client.call(command, args);
    // With DEBUG set, ioredis prints the arguments that it can see.
    const sendUnseen: Send = async (name, ...args) => {
      const command = new Command(name);
      command.toWritable = (socket) => new Command(name, args).toWritable(socket);
      return await client.sendCommand(command);
    };
    return {
      async run() {
        try {
          await client.connect();
          await logIn(sendUnseen, login);
          await work(send);
        } catch (error) {
          throw cause ?? error;
        }
      },
      drop: () => client.disconnect(),
    };
  });
}

/** Not left to ioredis, which goes on after some refusals. */
async function logIn(send: Send, { user, password }: Login): Promise<void> {
  if (user === "" && password === "") return;
  try {
    await send("AUTH", user || "default", password);
  } catch (error) {
    // Redis quotes the arguments of an unknown command, and a proxy may quote those of any.
    const reply = messageOf(error);
    if (reply.includes("unknown command")) throw new Error("It has no AUTH command");
    if (password === "" || reply.startsWith("WRONGPASS")) throw error;
    throw new Error(reply.replaceAll(password, MASK));
  }
}
