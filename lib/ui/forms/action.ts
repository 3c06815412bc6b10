import type { Context, Waiter } from "../../core/mod.ts";
import type { ValidationIssue } from "../../schema/mod.ts";
import type { Shape } from "./shape.ts";

/** How a submission ended. An issue's path starts with the name of its part. */
export type Outcome =
  | { readonly isDone: true; readonly result: unknown }
  | {
    readonly isDone: false;
    readonly message: string;
    readonly issues?: readonly ValidationIssue[];
  };

/** One submission. Its signal aborts when the user cancels it. */
export interface Submission extends Waiter {
  /** What was entered, by part. */
  readonly values: Readonly<Record<string, unknown>>;
  /** Gives the visitor's request, or throws if that went to another node. */
  caller(): Context;
}

/** What a form does: a route or a task. */
export interface Action {
  /** The page's name, unless one is given. */
  readonly name: string;
  readonly title: string;
  readonly description: string | undefined;
  /** What it asks for, such as `params` and `body`. */
  readonly parts: ReadonlyMap<string, Shape>;
  submit(submission: Submission): Promise<Outcome>;
}

/** An issue of one part as an issue of the form. */
export function within(part: string, { path, message }: ValidationIssue): ValidationIssue {
  return { path: path === "" || path.startsWith("[") ? part + path : `${part}.${path}`, message };
}
