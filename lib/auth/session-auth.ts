import { type Awaitable, checkKeys, checkText } from "../base/mod.ts";
import type { AuthMethod, Context } from "../core/mod.ts";
import { realmOf, toMethod } from "./method.ts";
import { clone } from "./sessions/clone.ts";
import type { AnySessions } from "./sessions/types.ts";
import type { Method } from "./types.ts";

/** Options of {@linkcode sessionAuth}. */
export interface SessionAuthOptions<User> {
  /** Keeps its logins apart from those of others on the same sessions. Default `"session"`. */
  name?: string;
  /** What the challenge says is being protected. Default `"User"`. */
  realm?: string;
  /** Where a browser that has no login is sent, with `returnTo` added. Others get 401. */
  loginUrl?: string;
  /** Looks at the stored user for every request: returns the user now, or nothing to end the session. */
  revalidate?: (user: User, c: Context) => Awaitable<User | undefined>;
}

/** A login as the session holds it. */
export interface SessionLogin<User> {
  /** The user, as it was at the login. */
  readonly user: User;
  /** The name of the method that found the user. */
  readonly method: string;
}

/** A method that accepts the sessions which it has itself logged in. */
export interface SessionAuth<User> extends AuthMethod<User> {
  /** Stores a user in the session, under a new id. `method` says how the user was found. */
  signIn(c: Context, user: User, method?: string): Promise<void>;
  /** Ends the whole session, and returns the login that it had. */
  signOut(c: Context): Promise<SessionLogin<User> | undefined>;
}

/** Demands an existing login. `loginRoutes` makes one of these, with the routes that fill it. */
export function sessionAuth<User>(
  sessions: AnySessions,
  options: SessionAuthOptions<User> = {},
): SessionAuth<User> {
  return sessionMethod(sessions, options);
}

/** A {@linkcode sessionAuth} for routes that log in, whose `paths` must stay open. */
export function sessionMethod<User>(
  sessions: AnySessions,
  options: SessionAuthOptions<User>,
  paths: readonly string[] = [],
): SessionAuth<User> & Method<User> {
  checkKeys("sessionAuth", options, ["name", "realm", "loginUrl", "revalidate"]);
  const { name = "session", loginUrl, revalidate = (user) => user } = options;
  if (loginUrl !== undefined) checkText("loginUrl", loginUrl);
  const area = sessions.area<{ login: SessionLogin<User> }>(`login ${name}`);
  const absent = { challenges: [`Session ${realmOf(options)}`], loginUrl };

  const scheme = { type: "apiKey", in: sessions.transport, name: sessions.name };
  const method = toMethod<User>({ name, security: [[{ name, scheme }]] }, async (c) => {
    const values = await area(c);
    const login = values.get("login");
    if (!login) return absent;
    const user = await revalidate(clone(login.user), c);
    if (user) return { user, method: name, isLogin: false };
    // The next person to log in here must not inherit this one's values.
    await (await sessions.open(c)).destroy();
    return absent;
  });

  return {
    ...method,
    loginPaths: loginUrl?.startsWith("/") ? [loginUrl.split(/[?#]/)[0], ...paths] : paths,
    async signIn(c, user, via = name) {
      const [session, values] = [await sessions.open(c), await area(c)];
      // On a shared computer, the next person must not inherit the last one's values.
      if (values.get("login")) await session.destroy();
      session.regenerate();
      values.set("login", { user, method: via });
      await session.save();
      if (!session.isNew) return;
      // Another request ended the session meanwhile, as when a form is sent twice.
      await session.destroy();
      values.set("login", { user, method: via });
    },
    async signOut(c) {
      const login = (await area(c)).get("login");
      await (await sessions.open(c)).destroy();
      return login;
    },
  };
}
