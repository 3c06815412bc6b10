import {
  checkFunction,
  checkKeys,
  invalidOption,
  isRecord,
  SetupError,
  toList,
} from "../../base/mod.ts";
import {
  type App,
  authMethodsOf,
  type Context,
  type CredentialDescription,
  type Route,
} from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { AsyncUserOptions, RunAudience } from "./types.ts";

const ID_KEYS = ["sub", "id", "username"];

/** What a caller may do with a run. */
export type Right = "see" | "cancel";

/** Decides whose a run is, and who else has a right to it. */
export class Owners {
  readonly #app: App;
  readonly #route: Route;
  readonly #options: AsyncUserOptions;

  constructor(app: App, route: Route, options: AsyncUserOptions) {
    const { share = {}, owner } = options;
    checkKeys("share", share, ["see", "cancel"]);
    const hasAuth = authMethodsOf(app, route).length > 0;
    for (const [right, audience] of Object.entries(share)) {
      checkAudience(`share.${right}`, audience, hasAuth);
    }
    // Tokens with issuers are told apart by those.
    const unclear = namesakesOf(app, route).find(({ issuers }) => !issuers?.length);
    if (unclear && !owner) {
      throw new SetupError(
        "invalid_option",
        `Two auth methods are named "${unclear.name}", so their users cannot be told apart; ` +
          'give each a "name", or set the option "owner"',
      );
    }
    this.#app = app;
    this.#route = route;
    this.#options = options;
  }

  /** The caller's name as an owner. Undefined without a user, or if nothing identifies them. */
  nameOf(c: Context): string | undefined {
    const { user } = c.input;
    if (user === undefined) return undefined;
    const { owner } = this.#options;
    const name = owner ? owner(user as never, c) : this.#identityOf(user, c.authMethod);
    return isId(name) ? String(name) : undefined;
  }

  /** Like `nameOf`, but refuses a user who would pass for having no user at all. */
  demandName(c: Context): string | undefined {
    const name = this.nameOf(c);
    if (name !== undefined || c.input.user === undefined) return name;
    const detail = "Nothing identifies this user, such as a sub, id or username, to own a run by";
    throw new HttpError(403, detail, { code: "no_identity" });
  }

  /** Whether the caller has a right to a run. One that has no owner is for whoever knows its id. */
  async may(right: Right, c: Context, { owner }: { owner?: string }): Promise<boolean> {
    return owner === undefined || owner === this.nameOf(c) || await this.mayAll(right, c);
  }

  /** Whether the caller has a right to everyone's runs. */
  async mayAll(right: Right, c: Context): Promise<boolean> {
    const { see, cancel } = this.#options.share ?? {};
    return (right === "see" && await isIn(see, c)) || await isIn(cancel, c);
  }

  #identityOf(user: unknown, method: string | undefined): string | undefined {
    const fields = isRecord(user) ? user : { id: user };
    const key = ID_KEYS.find((name) => isId(fields[name]));
    const issuer = isId(fields.iss) ? String(fields.iss) : undefined;
    const isUnclear = issuer === undefined &&
      namesakesOf(this.#app, this.#route).some(({ name }) => name === method);
    if (key === undefined || isUnclear) return undefined;
    return JSON.stringify([method, issuer, key, String(fields[key])]);
  }
}

function checkAudience(option: string, audience: RunAudience, hasAuth: boolean): void {
  if (audience === "everyone") return;
  const rules = toList(audience);
  // With no rules to fail, everyone would pass.
  if (rules.length === 0 || typeof audience === "string") {
    throw invalidOption(option, 'one or more rules, or "everyone"', audience);
  }
  for (const rule of rules) checkFunction(option, rule);
  if (!hasAuth) throw new SetupError("invalid_option", `Option "${option}" needs "auth"`);
}

async function isIn(audience: RunAudience | undefined, c: Context): Promise<boolean> {
  if (audience === "everyone") return true;
  const { user } = c.input;
  if (audience === undefined || user === undefined) return false;
  for (const rule of toList(audience)) if (await rule(user as never, c) !== true) return false;
  return true;
}

/** The alternative ways in that share a name, so that `c.authMethod` does not say which was used. */
function namesakesOf(app: App, route: Route): CredentialDescription[] {
  return authMethodsOf(app, route).flatMap(({ security = [] }) => {
    const ways = security.filter((way) => way.length === 1).flat();
    return ways.filter((one) => ways.some((other) => other !== one && other.name === one.name));
  });
}

function isId(value: unknown): boolean {
  return (typeof value === "string" && value !== "") || typeof value === "bigint" ||
    Number.isFinite(value);
}
