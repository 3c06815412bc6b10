import type { ValidationIssue } from "../../schema/mod.ts";
import * as ui from "../api/controls/builders.ts";
import type { SessionPage } from "../api/page/types.ts";
import type { Action, Outcome } from "./action.ts";
import type { Input } from "./input.ts";
import { Inputs } from "./inputs.ts";
import { resultControls } from "./result.ts";

/** What a form says, and its limits. */
export interface FormSettings {
  readonly title: string;
  readonly description: string | undefined;
  readonly submitText: string;
  readonly maxItems: number;
  readonly maxResultSize: number;
}

/** Where each field of a form shows its error, by path. */
type Marks = Map<string, (message: string | undefined) => void>;

/** One visitor's form. */
export class FormView {
  readonly #page: SessionPage;
  readonly #action: Action;
  readonly #maxResultSize: number;
  readonly #inputs: ReadonlyMap<string, Input>;
  readonly #fields: ui.Stack;
  readonly #submit: ui.Button;
  readonly #cancel = ui.button({
    text: "Cancel",
    visible: false,
    onClick: () => this.#running?.abort(),
  });
  readonly #progress = ui.progress({ label: "Working", visible: false });
  readonly #outcome = ui.stack();
  #marks: Marks = new Map();
  #running: AbortController | undefined;

  constructor(page: SessionPage, action: Action, settings: FormSettings) {
    const { title, description, submitText, maxItems, maxResultSize } = settings;
    const inputs = new Inputs(maxItems);
    this.#page = page;
    this.#action = action;
    this.#maxResultSize = maxResultSize;
    this.#inputs = new Map(
      Array.from(action.parts, ([part, shape]) => [part, inputs.whole(shape)]),
    );
    this.#submit = ui.button({ text: submitText, primary: true, onClick: () => this.#run() });
    this.#fields = ui.stack({
      gap: 14,
      children: Array.from(this.#inputs.values(), ({ control }) => control),
      onSubmit: () => this.#run(),
    });
    page.title = title;
    page.horizontalAlign = "center";
    page.add(ui.stack({
      width: "100%",
      maxWidth: 640,
      gap: 16,
      children: [
        ui.text({ value: title, heading: 1, size: "xLarge", bold: true }),
        ...description ? [ui.text({ value: description, markdown: true })] : [],
        this.#fields,
        ui.stack({ horizontal: true, children: [this.#submit, this.#cancel] }),
        this.#progress,
        this.#outcome,
      ],
    }));
  }

  async #run(): Promise<void> {
    if (this.#running) return;
    const { values, issues } = this.#read();
    if (issues.length > 0) return this.#show({ isDone: false, message: "", issues });

    const { signal } = this.#setRunning(new AbortController())!;
    const progress = (done: number, total?: number, message?: string) => {
      this.#progress.value = total ? Math.min(100, Math.round(100 * done / total)) : undefined;
      this.#progress.description = message ?? (total ? `${done} of ${total}` : `${done} done`);
    };
    try {
      const caller = () => this.#page.context;
      this.#show(await this.#action.submit({ values, caller, signal, progress }));
    } catch (error) {
      const message = signal.aborted ? "Cancelled" : "It failed; the server's log has the reason";
      this.#show({ isDone: false, message });
      if (!signal.aborted) throw error;
    } finally {
      this.#setRunning(undefined);
    }
  }

  #read(): { values: Record<string, unknown>; issues: ValidationIssue[] } {
    for (const show of this.#marks.values()) show(undefined);
    this.#marks = new Map();
    this.#outcome.children = [];
    const issues: ValidationIssue[] = [];
    const values = Array.from(this.#inputs, ([part, input]) => [
      part,
      input.read(part, {
        field: (path, show) => this.#marks.set(path, show),
        refuse: (path, message) => issues.push({ path, message }),
      }),
    ]);
    return { values: Object.fromEntries(values), issues };
  }

  #setRunning(running: AbortController | undefined): AbortController | undefined {
    this.#submit.disabled = this.#cancel.visible = this.#progress.visible = running !== undefined;
    this.#progress.value = this.#progress.description = undefined;
    return this.#running = running;
  }

  #show(outcome: Outcome): void {
    if (outcome.isDone) {
      const done = ui.message({ kind: "success", value: "Done" });
      return this.#outcome.add(done, ...resultControls(outcome.result, this.#maxResultSize));
    }
    const { message, issues = [] } = outcome;
    const homeless = issues.filter((issue) => !this.#mark(issue))
      .map(({ path, message }) => `${path.replace(/^\w+\./, "")}: ${message}`);
    const lines = homeless.length < issues.length
      ? ["Some fields need a change", ...homeless]
      : homeless;
    this.#outcome.add(
      ui.message({ kind: "error", multiline: true, value: lines.join(". ") || message }),
    );
  }

  /** Shows an issue at its field, or at the nearest that holds that. */
  #mark({ path, message }: ValidationIssue): boolean {
    const holders = [...this.#marks.keys()].filter((known) =>
      path.startsWith(known) && /^($|[.[])/.test(path.slice(known.length))
    );
    const nearest = holders.toSorted((one, other) => other.length - one.length)[0];
    this.#marks.get(nearest)?.(toSentence(message));
    return nearest !== undefined;
  }
}

/** Issues read on from a field's name, as in "is required". */
function toSentence(message: string): string {
  const text = message.replace(/^is required/, "required");
  return text.charAt(0).toUpperCase() + text.slice(1);
}
