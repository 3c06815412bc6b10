import { checkKeys, invalidOption, SetupError, toList } from "../../base/mod.ts";
import type { HubClient, HubOptions, HubTarget } from "./types.ts";

/** A checked {@linkcode HubTarget}, which JSON can hold. */
export type Audience = { readonly [Key in keyof HubTarget]?: readonly string[] };

/** How wide a send may be. */
export type BroadcastLevel = NonNullable<HubOptions<never>["broadcast"]>;

const KEYS = ["group", "client", "except"] as const;

/** Checks a target. */
export function toAudience(target: HubTarget): Audience {
  checkKeys("a target", target, KEYS);
  // A group that is undefined by mistake must not stand for everybody.
  const given = KEYS.filter((key) =>
    key === "except" ? target.except !== undefined : key in target
  );
  return Object.fromEntries(given.map((key) => [key, checkNames(key, target[key])]));
}

/** Returns an option that takes one name or several as a list. */
export function checkNames(
  option: string,
  value: string | readonly string[] | undefined,
): string[] {
  const names = toList(value);
  if (value === undefined || names.some((name) => typeof name !== "string" || name === "")) {
    throw invalidOption(option, "a name or a list of names", value);
  }
  return [...names];
}

/** Throws if an audience is wider than a hub allows. */
export function checkWidth(hub: string, level: BroadcastLevel, { group, client }: Audience): void {
  if (level === "all" || client || (level === "group" && group)) return;
  const needed = level === "group" ? "a group or a client" : "a client";
  throw new SetupError(
    "invalid_option",
    `The hub "${hub}" has the option "broadcast" set to "${level}", so a target must name ${needed}`,
  );
}

/** Whether an audience has a client in it. */
export function includes(audience: Audience, client: Pick<HubClient, "id" | "groups">): boolean {
  return (audience.client?.includes(client.id) ?? true) &&
    (audience.group?.some((name) => client.groups.has(name)) ?? true) &&
    !audience.except?.includes(client.id);
}
