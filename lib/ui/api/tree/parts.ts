import type { Props } from "../../model/wire.ts";
import { Node, type Owner } from "./node.ts";

/** A control that is made from another's data, such as an option, a point or a row. */
export interface Part {
  readonly type: string;
  /** Tells which part this was the last time. Those that match none are paired up in order. */
  readonly key?: unknown;
  readonly props?: Readonly<Record<string, unknown>>;
  readonly children?: readonly (Part | Node)[];
  readonly owner?: Owner;
}

/** The node of a part. */
class PartNode extends Node {
  key: unknown;

  /** Makes it what the part says. */
  update({ key, props = {}, children = [], owner }: Part): void {
    this.key = key;
    this.owner = owner;
    const next = toProps(props);
    const arranged = arrange(this.children, children);
    if (arranged === this.children && isSame(next, this.props)) return;
    this.props = next;
    this.children = arranged;
    this.touch();
  }
}

/** A value as a page has it. Empty text stands for none. */
export function toText(value: unknown): string {
  if (value === undefined || value === null) return "";
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? "" : value.toISOString();
  if (Array.isArray(value)) return value.map(toText).join(",");
  return String(value);
}

/** Typed properties as a page has them. */
export function toProps(values: Readonly<Record<string, unknown>>): Props {
  const props: Record<string, string> = {};
  for (const [name, value] of Object.entries(values)) {
    const text = toText(value);
    if (text !== "") props[name.toLowerCase()] = text;
  }
  return props;
}

/** The nodes for some children, reusing the present ones. The same list means the same nodes. */
export function arrange(
  present: readonly Node[],
  wanted: readonly (Part | Node)[],
): readonly Node[] {
  if (present.length === 0 && wanted.length === 0) return present;
  const parts = present.filter((node) => node instanceof PartNode);
  const byKey = Map.groupBy(parts.filter(({ key }) => key !== undefined), ({ key }) => key);
  const matches = wanted.map((child) => {
    if (child instanceof Node) return child;
    const candidates = byKey.get(child.key);
    return candidates?.[0]?.type === child.type ? candidates.shift() : undefined;
  });
  const taken = new Set(matches);
  const spare = Map.groupBy(parts.filter((node) => !taken.has(node)).reverse(), ({ type }) => type);

  const next = wanted.map((child, index) => {
    if (child instanceof Node) return child;
    const node = matches[index] as PartNode | undefined ??
      takeSpare(spare.get(child.type), child) ?? new PartNode(child.type);
    node.update(child);
    return node;
  });
  const isUnchanged = next.length === present.length &&
    next.every((node, index) => node === present[index]);
  return isUnchanged ? present : next;
}

/** An object's identity is only a hint, but a key that is text or a number names another thing. */
function takeSpare(spare: PartNode[] | undefined, { key }: Part): PartNode | undefined {
  return key === undefined || typeof key === "object" ? spare?.pop() : undefined;
}

function isSame(one: Props, other: Props): boolean {
  const names = Object.keys(one);
  return names.length === Object.keys(other).length &&
    names.every((name) => one[name] === other[name]);
}
