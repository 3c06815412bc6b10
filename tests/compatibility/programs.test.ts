import assert from "node:assert/strict";
import { read } from "../project/pages.ts";
import { PROGRAM_FILES } from "./programs.ts";

Deno.test("the programs that guard the types use every subpath but the command line", () => {
  const { name, exports } = JSON.parse(read("deno.json"));
  const source = PROGRAM_FILES.map(read).join("\n");
  const unused = Object.keys(exports).filter((path) =>
    !source.includes(`"${name}${path.slice(1)}"`)
  );
  assert.deepEqual(unused, ["./cli"]);
});
