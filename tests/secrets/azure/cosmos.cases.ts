import assert from "node:assert/strict";
import { failure, lostReply, unavailable } from "./stand-in/mod.ts";
import { cosmosJob, setUp } from "./support.ts";

Deno.test("a SACRED Cosmos DB definition loads unchanged, and its keys take turns", async () => {
  await using world = await setUp();
  world.cloud.isDirect = false;
  const { cosmos, secrets } = world.cloud;
  const { name } = await world.jobs.register({
    ...cosmosJob({ keyType: "ReadOnly" }),
    rotationSchedule: "weekly",
  });
  assert.equal(name, "AzureCosmosDB_shop_orders_ReadOnly");
  assert.match((await world.jobs.dryRun(name)).summary, /secondaryReadonly key/);
  assert.deepEqual(cosmos.regenerated, []);

  await world.run(3, name);
  assert.deepEqual(cosmos.regenerated, [
    "secondaryReadonly",
    "primaryReadonly",
    "secondaryReadonly",
  ]);
  assert.equal(secrets.current("key").value, cosmos.keys.secondaryReadonly);
  assert.equal(secrets.current("connection").value, cosmos.connectionString("secondaryReadonly"));
});

Deno.test("after a failed delivery, the key in use is not the next to be regenerated", async () => {
  await using world = await setUp();
  const { cloud } = world;
  cloud.secrets.put("key", cloud.cosmos.keys.primary);
  await world.register(cosmosJob());
  cloud.divert(/^PUT/, unavailable, 2);
  await assert.rejects(world.run(), /failed to deliver.*secret key: Azure answered 500/);
  await assert.rejects(world.run(), /failed to deliver/);
  await world.run();
  assert.deepEqual(cloud.cosmos.regenerated, ["secondary"]);
  assert.equal(cloud.secrets.current("key").value, cloud.cosmos.keys.secondary);
});

Deno.test("the first run finds out which key consumers hold, and never guesses", async () => {
  await using world = await setUp();
  const { cosmos, secrets } = world.cloud;
  await world.register(cosmosJob());
  const planned = async () => (await world.jobs.dryRun("job")).summary;

  secrets.put("connection", cosmos.connectionString("secondary", "MongoDB"));
  assert.match(await planned(), /the primary key/);
  secrets.put("key", cosmos.keys.primary);
  await assert.rejects(world.run(), /hold both.*"keyInUse"/);
  secrets.current("key").enabled = false;
  await assert.rejects(world.run(), /cannot be read.*"keyInUse"/);

  await world.register(cosmosJob({ keyInUse: "secondary" }));
  await world.run();
  assert.deepEqual(cosmos.regenerated, ["primary"]);
});

Deno.test("a job whose key type is changed rotates the other pair", async () => {
  await using world = await setUp();
  await world.register(cosmosJob());
  await world.run();
  await world.register(cosmosJob({ keyType: "readonly" }));
  await world.run();
  assert.deepEqual(world.cloud.cosmos.regenerated, ["secondary", "secondaryReadonly"]);
});

Deno.test("one job owns a pair of keys, however the account is spelt", async () => {
  await using world = await setUp();
  await world.register(cosmosJob());
  await world.register(cosmosJob({ keyType: "readonly" }), "reader");
  await assert.rejects(world.register(cosmosJob({ accountName: "ORDERS" }), "twin"), {
    code: "job_conflict",
  });
});

Deno.test("later runs neither sign in again nor search the subscriptions again", async () => {
  await using world = await setUp();
  const { cloud } = world;
  await world.register(cosmosJob());
  await world.run(3);
  assert.equal(cloud.count(/token$/), 2, "one for Resource Manager and one for Key Vault");
  assert.equal(cloud.count(/subscriptions$/), 2, "the two pages of one search");
});

Deno.test("a job can name its subscription and its sort of connection string", async () => {
  await using world = await setUp();
  const { cloud } = world;
  const subscriptionId = cloud.cosmos.subscriptions[2];
  await world.register(cosmosJob({ subscriptionId, connectionStringType: "Table" }));
  await assert.rejects(world.run(), /failed to plan.*no Table connection string/);
  await world.register(cosmosJob({ subscriptionId, connectionStringType: "mongodb" }));
  await world.run();
  assert.equal(
    cloud.secrets.current("connection").value,
    cloud.cosmos.connectionString("secondary", "MongoDB"),
  );
  assert.equal(cloud.count(/subscriptions$/), 0);

  await world.register(cosmosJob({ accountName: "absent" }));
  await assert.rejects(world.run(), /No subscription .* account absent in the resource group shop/);
});

Deno.test("a regeneration is followed to its end, however Azure reports it", async () => {
  await using world = await setUp();
  const { cloud, cloud: { cosmos } } = world;
  await world.register(cosmosJob());
  for (const monitor of ["location", "none", "azure-asyncoperation"] as const) {
    cosmos.monitor = monitor;
    await world.run();
    assert.equal(cloud.secrets.current("key").value, cosmos.keys[cosmos.regenerated.at(-1)!]);
  }
  assert.equal(cloud.count(/operations/), 4);

  cosmos.outcome = "Failed";
  await assert.rejects(world.run(), /ended as Failed: The region is down/);
  cosmos.monitorOrigin = "https://elsewhere.test";
  await assert.rejects(world.run(), /led to https:\/\/elsewhere.test, which was not followed/);
  assert.equal(cloud.count(/elsewhere/), 0);
});

Deno.test("a login that may not read the monitor follows the location instead", async () => {
  await using world = await setUp();
  const { cloud, cloud: { cosmos } } = world;
  await world.register(cosmosJob());
  cosmos.monitor = "location";
  cloud.divert(/regenerateKey/, (_, serve) => {
    const accepted = serve();
    accepted.headers.set("azure-asyncoperation", `${cosmos.monitorOrigin}/operationsStatus/1`);
    return accepted;
  });
  cloud.divert(/operationsStatus/, () => failure(403, "AuthorizationFailed", "No"));
  await world.run();
  assert.equal(cloud.secrets.current("key").value, cosmos.keys.secondary);
});

Deno.test("neither a stale list of keys nor an earlier regeneration spoils a delivery", async () => {
  await using world = await setUp();
  const { cloud, cloud: { cosmos } } = world;
  await world.register(cosmosJob());
  cloud.divert(/regenerateKey/, lostReply);
  await assert.rejects(world.run(), /failed to create/);
  cloud.divert(/operations/, (_, serve) => {
    const stale = { secondaryMasterKey: cosmos.keys.secondary };
    cloud.divert(/listKeys/, () => Response.json(stale), 2);
    return serve();
  });
  await world.run();
  assert.deepEqual(cosmos.regenerated, ["secondary", "secondary"]);
  assert.equal(cloud.secrets.current("key").value, cosmos.keys.secondary);
});

Deno.test("a key that someone has regenerated meanwhile is not delivered", async () => {
  await using world = await setUp();
  await world.register(cosmosJob());
  world.cloud.divert(/^PUT/, unavailable);
  await assert.rejects(world.run(), /failed to deliver/);
  world.cloud.cosmos.keys.secondary = "another";
  await assert.rejects(world.run(), /failed to verify.*regenerated again/);
});

Deno.test("names that would change the path of a request are refused at registration", async () => {
  await using world = await setUp();
  for (
    const fields of [
      { accountName: "orders/../other" },
      { accountName: "orders*" },
      { accountResourceGroupName: ".." },
      { accountResourceGroupName: "shop?x=1" },
      { subscriptionId: "../providers" },
      { keyType: "both" },
      { acountName: "orders" },
    ]
  ) {
    await assert.rejects(world.register(cosmosJob(fields)), new RegExp(Object.keys(fields)[0]));
  }
});
