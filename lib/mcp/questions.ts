import {
  type InputRequest,
  inputRequired,
  type InputRequiredResult,
  type ServerContext,
} from "@modelcontextprotocol/server";
import { isRecord, toList } from "../base/mod.ts";
import type { Schema } from "../schema/mod.ts";
import type { McpSampleOptions } from "./call.ts";
import { compileArguments, invalidArguments } from "./schemas.ts";

/**
 * What a handler asks of the client. Revision 2026-07-28 has no way to wait for an answer: the
 * call ends with the question, and is made again with the answer. The SDK plays the same part for
 * older clients, so handlers behave alike in every revision.
 */
export class Questions {
  /** The result to end the call with, once a question has no answer yet. */
  unanswered?: InputRequiredResult;
  readonly #answers: unknown[];
  #asked = 0;

  constructor({ mcpReq }: ServerContext) {
    const latest = mcpReq.inputResponses?.answer;
    this.#answers = [...earlierAnswers(mcpReq.requestState()), ...toList(latest)];
  }

  /** The user's entries in a form, or undefined if they declined. */
  async ask(message: string, form: Schema): Promise<unknown> {
    const { schema, check } = compileArguments("form", form);
    const requestedSchema = { properties: {}, ...schema } as never;
    const answer = await this.#answer(inputRequired.elicit({ message, requestedSchema }));
    return answer.action === "accept" ? await check(answer.content ?? {}) : undefined;
  }

  /** The text that the client's model answers a prompt with. */
  async sample(text: string, options: McpSampleOptions = {}): Promise<string> {
    const { maxTokens = 1000, systemPrompt } = options;
    const answer = await this.#answer(inputRequired.createMessage({
      messages: [{ role: "user", content: { type: "text", text } }],
      maxTokens,
      systemPrompt,
    }));
    return toList(answer.content).map((item) => isRecord(item) ? item.text ?? "" : "").join("");
  }

  #answer(question: InputRequest): Promise<Record<string, unknown>> {
    const answer = this.#answers[this.#asked++];
    if (isRecord(answer)) return Promise.resolve(answer);
    this.unanswered ??= inputRequired({
      inputRequests: { answer: question },
      requestState: JSON.stringify(this.#answers),
    });
    return Promise.reject(new Error("The call goes on once the client has answered"));
  }
}

/** The state needs no signature: it holds only what the client said, which is checked again. */
function earlierAnswers(state: unknown): readonly unknown[] {
  try {
    return typeof state === "string" ? toList(JSON.parse(state)) : [];
  } catch {
    throw invalidArguments("requestState is not one that this server gave");
  }
}
