import type { GetPromptResult, Prompt as Listing } from "@modelcontextprotocol/server";
import {
  type Awaitable,
  checkFunction,
  checkKeys,
  checkText,
  getOwn,
  toList,
} from "../base/mod.ts";
import type { Infer, Schema } from "../schema/mod.ts";
import type { McpCall } from "./call.ts";
import { isContent, type McpContent, toBlock } from "./content.ts";
import { compileArguments } from "./schemas.ts";

/** Options of {@linkcode prompt}. */
export interface PromptOptions<In = Schema> {
  /** The name that clients ask for it by. */
  name: string;
  /** A name for people. */
  title?: string;
  /** What it is for. */
  description: string;
  /** The schema of its arguments, which are coerced from text. Clients can complete an enum. */
  input?: In;
}

/** A turn of a conversation. Bare text or content is the user's. */
export type PromptMessage =
  | string
  | McpContent
  | { role: "user" | "assistant"; content: string | McpContent };

/** The start of a conversation, which a user can pick. Made by {@linkcode prompt}. */
export interface Prompt<User = unknown> {
  /** Tells it from a tool or a resource. */
  readonly kind: "prompt";
  /** The name that clients ask for it by. */
  readonly name: string;
  /** For the type checker only: the user that its handler needs. */
  readonly "~user"?: (user: User) => void;
}

/** A prompt as an endpoint serves it. */
export interface ServedPrompt extends Prompt {
  readonly listing: Listing;
  /** The values that an argument can have, where its schema lists them. */
  choices(argument: string): string[];
  get(args: Record<string, string>, call: McpCall): Promise<GetPromptResult>;
}

/** Makes a prompt. */
export function prompt<In extends Schema | undefined = undefined, User = unknown>(
  options: PromptOptions<In>,
  write: (
    args: In extends Schema ? Infer<In> : Record<never, never>,
    call: McpCall<User>,
  ) => Awaitable<PromptMessage | readonly PromptMessage[]>,
): Prompt<User> {
  checkKeys("prompt", options, ["name", "title", "description", "input"]);
  checkFunction("write", write);
  const name = checkText("name", options.name);
  const description = checkText("description", options.description);
  const input = compileArguments("input", options.input);
  const { properties = {}, required = [] } = input.schema;
  const listed = Object.entries(properties).map(([name, schema]) => ({
    name,
    description: schema.description as string | undefined,
    required: required.includes(name),
  }));
  const served: ServedPrompt = {
    kind: "prompt",
    name,
    listing: { name, title: options.title, description, arguments: listed },
    choices: (argument) => getOwn(properties, argument)?.enum?.map(String) ?? [],
    async get(args, call) {
      const written = await write(await input.check(args, "text") as never, call as never);
      return { description, messages: toList(written).map(toMessage) };
    },
  };
  return served;
}

function toMessage(message: PromptMessage): GetPromptResult["messages"][number] {
  return typeof message === "string" || isContent(message)
    ? { role: "user", content: toBlock(message) }
    : { role: message.role, content: toBlock(message.content) };
}
