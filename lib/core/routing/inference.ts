/**
 * The types that turn a route's declaration into the type of its handler.
 * @module
 */
import type { Context as HonoContext } from "hono";
import type { Awaitable } from "../../base/mod.ts";
import type { Fields } from "../../http/mod.ts";
import type { Infer } from "../../schema/mod.ts";
import type { Context, Input } from "../request/types.ts";
import type { AccessRule, AuthMethod } from "./options.ts";

/**
 * What a router's groups tell its handlers' types.
 * @internal
 */
export interface InheritedTypes {
  /** The joined prefixes, whose parameters reach the handler too. */
  prefix: string;
  /** The type of `input.user`. */
  user: unknown;
  /** What middleware has put on the context, for `c.get()` and `c.var`. */
  variables: object;
}

/**
 * What an app gives routes that are in no group.
 * @internal
 */
export interface NothingInherited extends InheritedTypes {
  /** No prefix. */
  prefix: "";
  /** No user. */
  user: undefined;
  /** No variables. */
  variables: Record<never, never>;
}

/**
 * What a router inherits once a path and options are added to it.
 * @internal
 */
export interface Extended<Outer extends InheritedTypes, Path extends string, Options> {
  /** The outer prefix and the path. */
  prefix: `${Outer["prefix"]}${Path}`;
  /** The user of the innermost `auth`. */
  user: "auth" extends keyof Options ? UserOf<Options["auth" & keyof Options], Outer>
    : Outer["user"];
  /** The outer variables and those of the middleware. */
  variables:
    & Outer["variables"]
    & (Options extends { middleware: infer List } ? VariablesOf<List> : unknown);
}

/**
 * The user that an `auth` option gives, or the inherited one where it may be left out.
 * @internal
 */
export type UserOf<Auth, Outer extends InheritedTypes> = Auth extends AuthMethod<infer User> ?
    | Exclude<User, Response | null | undefined>
    | (Auth extends { allowsAnonymous: true } ? undefined : never)
  : Auth extends false ? undefined
  : Outer["user"];

/**
 * Options whose `access` is left for {@linkcode Checked} to type.
 * @internal
 */
export type Open<Known> = Omit<Known, "access"> & { access?: unknown };

/**
 * Types the access rules by the user, and refuses options that do not exist.
 * @internal
 */
export type Checked<Options, Known, Auth, Outer extends InheritedTypes> =
  & Options
  & { [Key in Exclude<keyof NoInfer<Options>, keyof Known>]: never }
  & {
    auth?: Auth;
    access?: NoInfer<AccessRule<UserOf<Auth, Outer>> | readonly AccessRule<UserOf<Auth, Outer>>[]>;
  };

type VariablesOf<List> = List extends readonly [infer First, ...infer Rest]
  ? AddedBy<First> & VariablesOf<Rest>
  : unknown;

/** Middleware that does not say what it adds is typed with `any`, which must not spread. */
type AddedBy<Step> = Step extends (c: infer Of, next: never) => unknown
  ? Of extends HonoContext<infer Env> ? 0 extends 1 & Env ? unknown
    : Env extends { Variables: infer Added } ? string extends keyof Added ? unknown : Added
    : unknown
  : unknown
  : unknown;

type ParamNames<Path extends string> = Path extends `${infer Head}/${infer Rest}`
  ? ParamName<Head> | ParamNames<Rest>
  : ParamName<Path>;

type ParamName<Segment extends string> = Segment extends `:${infer Name}` ? BareName<Name>
  : Segment extends `${string}*${string}` ? "*"
  : never;

type BareName<Text extends string> = Text extends `${infer Name}.${string}` ? BareName<Name>
  : Text extends `${infer Name}*` ? Name
  : Text;

type PathParams<Path extends string> = string extends Path ? Record<string, string>
  : { [Name in ParamNames<Path>]: string };

type Declared<Options, Part extends string, Otherwise> = Options extends Record<Part, infer Of>
  ? Infer<Of>
  : Otherwise;

type Params<Path extends string, Options> = Options extends { params: infer Of }
  ? Infer<Of> & Omit<PathParams<Path>, keyof Infer<Of>>
  : PathParams<Path>;

type SuccessValue<Responses> = {
  [Status in keyof Responses]: `${Status & (string | number)}` extends `2${string}`
    ? Responses[Status] extends null ? void : Infer<Responses[Status]>
    : never;
}[keyof Responses];

type Result<Options> = Options extends { responses: infer Responses }
  ? [SuccessValue<Responses>] extends [never] ? unknown : SuccessValue<Responses> | Response
  : unknown;

/** The type of a handler that is written apart from its route. */
export type RouteHandler<Path extends string, Options = unknown> = Handler<
  Extended<NothingInherited, Path, Options>,
  Options
>;

/**
 * The handler of a route with these options, in a router that has inherited `At`.
 * @internal
 */
export type Handler<At extends InheritedTypes, Options> = (
  input: Input<{
    params: Params<At["prefix"], Options>;
    query: Declared<Options, "query", Partial<Fields>>;
    headers: Declared<Options, "headers", Partial<Record<string, string>>>;
    body: Declared<Options, "body", undefined>;
    user: At["user"];
  }>,
  c: Context<{ Variables: At["variables"] }> & HonoContext<{ Variables: At["variables"] }>,
) => Awaitable<Result<Options>>;
