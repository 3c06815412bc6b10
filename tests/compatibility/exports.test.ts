import assert from "node:assert/strict";
import { placeOf, readOffered, readPromised } from "./surface.ts";

const { lines, exports } = await readOffered();
const offered = new Set(lines);
const promised = new Set(readPromised());

Deno.test("no export, member, choice, verb, flag or error code has disappeared", () => {
  const gone = [...promised.difference(offered)];
  assert.ok(gone.length === 0, `Users rely on these, so put them back:\n${gone.join("\n")}`);
});

Deno.test("all that is offered is listed", () => {
  const added = [...offered.difference(promised)];
  const advice = "If these are meant to stay for good, run `deno task exports`";
  assert.ok(added.length === 0, `${advice}:\n${added.join("\n")}`);
});

Deno.test("an exported name means one thing in all subpaths", () => {
  const ambiguous = [...Map.groupBy(exports, ({ name }) => name)]
    .filter(([, same]) => new Set(same.flatMap((one) => one.declarations.map(placeOf))).size > 1);
  assert.deepEqual(ambiguous.map(([name]) => name), []);
});
