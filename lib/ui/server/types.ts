import type { ByteSize, Duration, Removable } from "../../base/mod.ts";
import type { AccessRule, AuthMethod } from "../../core/mod.ts";
import type { AppLink, SessionLink } from "../model/link.ts";

/** A user as `permissions`, `canaccess` and the page's `user…` properties see one. */
export interface UserProfile {
  /** Who vouches for the user, such as `github`. */
  readonly provider?: string;
  /** What tells the user from all others. */
  readonly id?: string;
  /** The name that the user signs in with. */
  readonly login?: string;
  /** The name to show. */
  readonly name?: string;
  /** The user's email address. */
  readonly email?: string;
  /** The user's groups, such as `acme/ops`. */
  readonly groups?: readonly string[];
}

/** The limits of a server of live pages. */
export interface PageLimits {
  /** The most pages in the store. Default 1,000. */
  pages?: number;
  /** The most sessions of app pages on this node. Default 1,000. */
  sessions?: number;
  /** The most browsers on this node. Default 10,000. */
  viewers?: number;
  /** The most controls in a page or session. Default 100,000. */
  controls?: number;
  /** How deep controls may nest. Default 64. */
  depth?: number;
  /** The most text in a page or session. Default `"16MiB"`. */
  pageSize?: ByteSize;
  /** The largest message from a remote host. Default `"8MiB"`. */
  hostMessage?: ByteSize;
  /** The largest message from a browser. Default `"1MiB"`. */
  browserMessage?: ByteSize;
}

/** How scripts in other processes may host pages. */
export interface HostProtocolOptions {
  /** What every host must present. Without one, only programs on this machine may host. */
  token?: string;
  /** How long a host that has lost its connection keeps its sessions. Default `"30s"`. */
  reconnectWithin?: Duration;
}

/** Options of a server of live pages. */
export interface PageServerOptions {
  /** Where the pages are. Default `"/ui"`. */
  path?: string;
  /** Who may see pages that have no `auth` of their own. By default, the router's. */
  auth?: AuthMethod | false;
  /** Rules that every visitor must pass. */
  access?: AccessRule | readonly AccessRule[];
  /** The path of the login page, such as `"/login"`, for `signin` and `permissions`. */
  signinUrl?: string;
  /** The path that a browser posts to for `signout`, such as `"/logout"`. */
  signoutUrl?: string;
  /** Describes a user whose fields do not have the usual names. */
  profile?: (user: never) => UserProfile;
  /** Serves the host protocol at `ws` under `path`. Default false. */
  hostProtocol?: boolean | HostProtocolOptions;
  /** More names that a server on loopback may be reached by. */
  hosts?: readonly string[];
  /** The other sites whose pages may open the browsers' sockets. By default, none. */
  origins?: readonly string[];
  /** How long an app's session waits for its visitor to come back. Default `"1h"`. */
  sessionLifetime?: Duration;
  /** How long an unused page is kept, unless this app's code named it. Default `"7d"`. */
  pageLifetime?: Duration;
  /** Limits on pages, sessions and messages. */
  limits?: PageLimits;
}

/** Who may see a page. */
export interface PageProtection<User = unknown> {
  /** Finds the visitor. By default the server's does; `false` opens the page to all. */
  auth?: AuthMethod<User> | false;
  /** Rules that the visitor must pass, besides the server's. */
  access?: AccessRule<User> | readonly AccessRule<User>[];
  /** Patterns for logins, addresses and groups, such as `"*@acme.example, acme/ops"`. */
  permissions?: string;
}

/** Options of a shared page. */
export interface OpenPageOptions<User = unknown> extends PageProtection<User> {
  /** Empties the page first. Default false. */
  clean?: boolean;
}

/** Serves live pages. In a name, `*` stands for random text, and so does no name at all. */
export interface PageServer extends Removable {
  /** Opens a shared page, which is created if the store does not have it. */
  openPage<User = unknown>(
    name?: string,
    options?: OpenPageOptions<User>,
  ): Promise<SessionLink<User>>;
  /**
   * Serves an app page. `onSession` runs for each new visitor. If it fails, that is logged and the
   * session ends; if it returns, the session goes on.
   */
  openApp<User = unknown>(
    name: string | undefined,
    options: PageProtection<User>,
    onSession: (session: SessionLink<User>) => unknown,
  ): Promise<AppLink>;
}
