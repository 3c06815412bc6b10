import assert from "node:assert/strict";
import { parseEnv } from "node:util";
import { portico } from "../cli/support.ts";
import { TempFolder, until } from "../support/app.ts";
import { curl, startServer } from "../support/programs.ts";

Deno.test("the rotation example accepts each key that it delivers, and retires old ones", async () => {
  using data = new TempFolder();
  const env = { PORTICO_DATA: data.path, PORTICO_VAULT_KEY: "k".repeat(32) };
  await using server = await startServer("examples/rotation.ts", { env });
  const delivered = () => parseEnv(Deno.readTextFileSync(data.at("client.env"))).API_KEY;
  const statusWith = async (key) =>
    (await curl("-H", `X-API-Key: ${key}`, `${server.url}/report`)).status;

  const first = delivered();
  for (let round = 0; round < 2; round++) {
    const before = delivered();
    assert.equal(await statusWith(before), 200);
    const run = await portico(["rotate", "run", "reports", "--program", "examples/rotation.ts"], {
      env,
    });
    assert.equal(run.code, 0, run.stderr);
    assert.notEqual(delivered(), before);
  }
  assert.equal(await statusWith(delivered()), 200);
  await until(async () => await statusWith(first) === 401);
});
