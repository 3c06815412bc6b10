import assert from "node:assert/strict";
import { STATUS_CODES } from "node:http";
import { filesIn, read } from "./pages.ts";
import { raisedCodes } from "./raised-codes.ts";

const codesIn = (text: string, pattern: RegExp) =>
  new Set(Array.from(text.matchAll(pattern), ([, code]) => code));

Deno.test("the manual lists every error code that is raised, and no other", () => {
  const raised = raisedCodes(filesIn("lib").filter((path) => path.endsWith(".ts")).map(read));
  const listed = codesIn(read("docs/errors.md").split("## Codes")[1], /^\| `(\w+)`/gm);
  const typed = codesIn(read("lib/base/errors.ts"), /\| "(\w+)"/g);
  // One sentence of the manual covers the codes that are named after a status.
  const statuses = new Set(
    Object.values(STATUS_CODES).map((phrase) => phrase.toLowerCase().replaceAll(" ", "_")),
  );
  assert.ok(typed.has("invalid_option"));
  assert.deepEqual({
    raisedButNotListed: [...raised.difference(listed).difference(statuses)],
    listedButNotRaised: [...listed.difference(raised)],
    typedButNotListed: [...typed.difference(listed)],
  }, { raisedButNotListed: [], listedButNotRaised: [], typedButNotListed: [] });
});

Deno.test("a code counts as raised where an error is made, not where it is only named", () => {
  const raising = `
    throw new StoreError(isLate ? "first" : given ?? "second", "message");
    throw new HttpError(400, "detail", { code: "third" });
    class Own extends PorticoError { constructor() { super("fourth", "message"); } }
    refuse("detail", "fifth");
    const code = "sixth";`;
  const naming = `
    type Code = "typed" | { code: "member" };
    // throw new StoreError("commented", "message");
    if (error.code === "compared" || ["listed"].includes(error.code)) log.warn("logged");
    const { code = "assumed" } = error;
    function refuse(detail: string, code: string) {}`;
  assert.deepEqual(
    raisedCodes([raising, naming]),
    new Set(["first", "second", "third", "fourth", "fifth", "sixth"]),
  );
});
