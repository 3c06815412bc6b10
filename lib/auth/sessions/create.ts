import {
  checkBoolean,
  checkChoice,
  checkFunction,
  checkHeaderName,
  checkKeys,
  invalidOption,
  SetupError,
  toMilliseconds,
} from "../../base/mod.ts";
import { type App, type Context, offerSessionWatch } from "../../core/mod.ts";
import { addVary, HttpError, writeCookie } from "../../http/mod.ts";
import { checkStore } from "../../store/mod.ts";
import { fingerprint, randomSecret } from "../secrets.ts";
import { Keyring } from "./keyring.ts";
import { findExpiry, type RecordSettings, SessionRecord } from "./record.ts";
import { toSession, valuesOf } from "./session.ts";
import type { Session, SessionOptions, Sessions, SessionValues } from "./types.ts";
import { SessionWatch } from "./watch.ts";

const KEYS = [
  "name",
  "transport",
  "duration",
  "sliding",
  "checkInterval",
  "secret",
  "strict",
  "tabs",
  "cookie",
  "generateId",
  "store",
];
const TAB_HEADER = "X-Portico-Session-Tab-Id";
/** A sliding session is renewed once this share of it has passed, not at every request. */
const RENEWAL_SHARE = 0.01;

/** One request's session. What handlers see of it is made only if one asks. */
interface Opened {
  readonly record: SessionRecord;
  session(): Session;
}

/**
 * Sets up sessions. They cost a request nothing until it opens its session.
 *
 * @example
 * ```ts
 * import { createApp } from "@portico/server";
 * import { createSessions } from "@portico/server/auth";
 *
 * const app = createApp();
 * const sessions = createSessions<{ theme: string }>(app);
 * app.get("/theme", async (_, c) => (await sessions.open(c)).get("theme") ?? "light");
 * ```
 */
export function createSessions<Data extends object = Record<string, unknown>>(
  app: Pick<App, "store">,
  options: SessionOptions = {},
): Sessions<Data> {
  checkKeys("createSessions", options, KEYS);
  checkKeys("cookie", options.cookie ?? {}, ["path", "domain", "sameSite", "httpOnly", "secure"]);
  const name = checkHeaderName("name", options.name ?? "portico.sid");
  const transport = checkChoice("transport", options.transport ?? "cookie", ["cookie", "header"]);
  const [sliding, strict, tabs] = (["sliding", "strict", "tabs"] as const)
    .map((flag) => checkBoolean(flag, options[flag] ?? false));
  const duration = toMilliseconds("duration", options.duration ?? "8h");
  if (duration < 1000 || duration === Infinity) {
    throw invalidOption("duration", "finite, and at least a second", options.duration);
  }
  const checkInterval = toMilliseconds("checkInterval", options.checkInterval ?? "5s");
  if (checkInterval === 0 || checkInterval === Infinity) {
    throw invalidOption("checkInterval", "finite, and longer than zero", options.checkInterval);
  }
  const { store = app.store, secret, generateId = randomSecret } = options;
  checkStore(store);
  checkFunction("generateId", generateId);
  // Writing one now finds a bad attribute at start.
  if (transport === "cookie") writeCookie(name, "", options.cookie ?? {}, true);
  const keyring = new Keyring(secret, { store, name, duration });
  const watch = new SessionWatch(checkInterval, (hash) => findExpiry(settings, hash));
  const settings: RecordSettings = {
    store,
    name,
    duration,
    generateId: () => checkId(generateId()),
    onEnd: (hash) => watch.end(hash),
  };
  // A variable of the context. A WeakMap by context would cost far more in garbage collection.
  const slot = Symbol(name) as never;
  const areas = new Set<string>();

  async function load(c: Context): Promise<Opened> {
    const tab = tabs ? c.req.header(TAB_HEADER) ?? "" : "";
    if (!/^[\w.-]{0,64}$/.test(tab)) {
      throw new HttpError(400, `${TAB_HEADER} must be up to 64 letters and digits`);
    }
    const binding = strict ? `${c.clientAddress}\n${c.req.header("user-agent")}` : "";
    const sent = transport === "cookie" ? c.cookies.get(name) : c.req.header(name);
    const verified = sent === undefined ? undefined : await keyring.verify(sent, binding);
    const record = await SessionRecord.open(settings, verified);
    const age = Date.now() + duration - record.expiresAt;
    if (sliding && record.isStored && age >= duration * RENEWAL_SHARE) record.renew();
    if (verified?.isOld) record.resend();
    if (record.isStored) {
      offerSessionWatch(
        c,
        (watcher) => watch.add(fingerprint(record.id), record.expiresAt, watcher),
      );
    }

    let isDestroyed = false;
    c.beforeSend(async () => {
      await record.save();
      // What depends on a session is not for shared caches.
      addVary(c.res.headers, transport === "cookie" ? "Cookie" : name);
      if (!c.res.headers.has("cache-control")) c.header("cache-control", "private, no-cache");
      if (record.isStored && record.needsSending) {
        send(c, await keyring.sign(record.id, binding), record.expiresAt);
      } else if (isDestroyed && transport === "cookie") {
        c.cookies.set(name, "", { ...options.cookie, maxAge: 0 });
      }
    });
    let session: Session | undefined;
    return { record, session: () => session ??= toSession(record, tab, () => isDestroyed = true) };
  }

  function send(c: Context, signed: string, expiresAt: number): void {
    if (transport === "header") return c.header(name, signed);
    const maxAge = Math.max(0, expiresAt - Date.now());
    c.cookies.set(name, signed, { ...options.cookie, maxAge });
  }

  function open(c: Context): Promise<Opened> {
    if (!c.get(slot)) c.set(slot, load(c) as never);
    return c.get(slot);
  }

  return {
    name,
    transport,
    open: async (c) => (await open(c)).session() as unknown as Session<Data>,
    area<Part extends object>(area: string) {
      // Two logins with one name would each accept the other's users.
      if (areas.has(area)) {
        throw new SetupError("duplicate_name", `The sessions already have an area "${area}"`);
      }
      areas.add(area);
      return async (c: Context) =>
        valuesOf((await open(c)).record, `area ${area}`) as unknown as SessionValues<Part>;
    },
    rotateSecret: ({ keep = 2 } = {}) => keyring.rotate(keep),
  };
}

function checkId(id: string): string {
  if (/^[\w-]{16,200}$/.test(id)) return id;
  throw new SetupError(
    "invalid_option",
    'Option "generateId" must return 16 to 200 letters, digits, "-" and "_"',
  );
}
