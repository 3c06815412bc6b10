import { checkFunction, invalidOption, SetupError, toList } from "../../base/mod.ts";
import type { App } from "../../core/mod.ts";
import { Host } from "../listening/host.ts";
import type { Binding } from "../listening/options.ts";
import { resolveTcp } from "./options.ts";
import { TcpProtocol } from "./protocol.ts";
import type { TcpHandler, TcpOptions, TcpServer, TcpVerbHandler, TcpVerbOptions } from "./types.ts";
import { Verbs } from "./verbs.ts";

/**
 * Adds a TCP server, which starts and stops with the app. It answers lines by its verbs, unless a
 * handler takes each connection as a whole.
 *
 * @example
 * ```ts
 * const server = tcpServer(app, { port: 9001 });
 * server.verb("ECHO :text", ({ params }) => params.text);
 * server.verb("QUIT", { close: true });
 * ```
 */
export function tcpServer<State = Record<string, unknown>>(
  app: App,
  options: TcpOptions<State> = {},
  handler?: TcpHandler<State>,
): TcpServer<State> {
  const settings = resolveTcp(options);
  const { bindings } = settings.listening;
  if (handler !== undefined) {
    checkFunction("handler", handler);
    if (bindings.some(({ startTls }) => startTls === true)) {
      throw invalidOption("startTls", '"optional" for a handler, which starts TLS itself', true);
    }
  }
  const verbs = new Verbs<State>(settings.caseSensitive);
  const protocol = new TcpProtocol(settings, handler ?? verbs, app.log);

  function verb(
    pattern: string,
    second: TcpVerbOptions | TcpVerbHandler<string, State>,
    third?: TcpVerbHandler<string, State>,
  ) {
    if (handler) throw new SetupError("invalid_state", "A server with a handler has no verbs");
    if (typeof second === "function") return verbs.add(pattern, {}, second);
    const served = chooseBindings(bindings, second?.endpoints);
    if (second?.startTls && !served.some(({ startTls }) => startTls)) {
      throw invalidOption("startTls", 'false unless an endpoint has "startTls"', second.startTls);
    }
    return verbs.add(pattern, second, third);
  }

  return Object.assign(new Host(app, settings.listening, protocol), { verb });
}

/** The endpoints that a verb names, all of which must exist. */
function chooseBindings(
  bindings: readonly Binding[],
  given: TcpVerbOptions["endpoints"],
): readonly Binding[] {
  if (given === undefined) return bindings;
  const chosen = toList(given).map((wanted) => {
    const binding = bindings.find(({ name }) => name !== undefined && name === wanted);
    if (!binding) throw invalidOption("endpoints", "names of the server's endpoints", wanted);
    return binding;
  });
  if (chosen.length === 0) throw invalidOption("endpoints", "at least one name", given);
  return chosen;
}
