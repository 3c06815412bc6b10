import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { userFile, type UserFileOptions } from "@portico/server/auth";
import { latin1, sleep, testApp, utf16 } from "../support/app.ts";
import { as, cheapScrypt, JOE, sha256 } from "./support.ts";

const USER = {
  username: "j.bloggs",
  name: "Joë Bloggs",
  email: "j.bloggs@example.test",
  groups: ["Admin", "Developer"],
  metadata: { Created: "2001-01-01" },
};
const joe = as("j.bloggs");
const json = JSON.stringify;
const appWith = (content: unknown) => testApp({}, { "users.json": json(content) });

Deno.test("a Pode file logs its users in, each time with a copy that has no hash", async () => {
  await using app = appWith([JOE]);
  const users = userFile(app);
  const user = await users(as("J.Bloggs"));
  assert.deepEqual(user, USER);
  user.groups.push("Root");
  user.metadata.Created = "never";
  assert.deepEqual(await users(joe), USER);
  assert.deepEqual(await users.find("J.BLOGGS"), USER);
  assert.equal(await users.find("constructor"), undefined);
  for (
    const wrong of [as("j.bloggs", "x"), as("j.bloggs", ""), as("j.bloggs", JOE.Password), as("x")]
  ) {
    assert.equal(await users(wrong), undefined);
  }
});

Deno.test("the file can be in any form that Windows and PowerShell save", async () => {
  const lowerCase = Object.entries(JOE).map(([key, value]) => [key.toLowerCase(), value]);
  const forms = [
    `\ufeff${json([JOE], null, 4).replaceAll("\n", "\r\n")}`,
    utf16(json([JOE])),
    utf16(json([JOE]), { littleEndian: false }),
    json(JOE),
    json([null, Object.fromEntries(lowerCase)]),
    json({ value: [{ ...JOE, Groups: { value: JOE.Groups, Count: 2 } }], Count: 1 }),
    json([{ ...JOE, Password: `${JOE.Password}\r\n` }]),
  ];
  for (const form of forms) {
    await using app = testApp({}, { "config/staff.json": form });
    assert.deepEqual(await userFile(app, { path: "config/staff.json" })(joe), USER);
  }
});

Deno.test("nulls, a lone group and a number are read; no hash means no login", async () => {
  await using app = appWith([
    {
      Username: 1042,
      Password: JOE.Password,
      Name: null,
      Email: null,
      Groups: "A b",
      Metadata: null,
    },
    { Username: "locked", Password: null, Groups: null },
  ]);
  const users = userFile(app);
  const expected = { username: "1042", name: "1042", groups: ["A b"], metadata: {} };
  assert.deepEqual(await users(as("1042")), expected);
  assert.equal(await users(as("locked")), undefined);
  assert.equal(await users(as("locked", "")), undefined);
  assert.deepEqual((await users.find("locked"))?.groups, []);
});

Deno.test("HMAC and scrypt hashes share a file", async () => {
  const Password = createHmac("sha256", "pepper").update("password").digest("base64");
  await using app = appWith([{ ...JOE, Password }, {
    Username: "kim",
    Password: cheapScrypt("k"),
  }]);
  const users = userFile(app, { hmacSecret: "pepper" });
  assert.ok(await users(joe) && await users(as("kim", "k")));
  assert.equal(await userFile(app)(joe), undefined);
});

Deno.test("allowed users or groups, then the check, decide who gets in or is found", async () => {
  await using app = appWith([JOE]);
  const cases: [UserFileOptions, boolean][] = [
    [{ groups: ["x", "ADMIN"] }, true],
    [{ groups: ["x"] }, false],
    [{ users: ["J.Bloggs"], groups: ["x"] }, true],
    [{ users: ["x"], groups: ["developer"] }, true],
    [{ users: ["x"] }, false],
    [{ check: (user) => user.metadata.Created === "2001-01-01" }, true],
    [{ users: ["j.bloggs"], check: () => Promise.resolve(false) }, false],
  ];
  for (const [options, isAllowed] of cases) {
    const users = userFile(app, options);
    const expected = isAllowed ? USER : undefined;
    assert.deepEqual([await users(joe), await users.find("j.bloggs")], [expected, expected]);
  }
});

Deno.test("a bad file fails at once, naming the entry but no password", async () => {
  const cases: [string | Uint8Array, RegExp][] = [
    ["", /is empty/],
    ['[{"Password": hunter2}]', /JSON is not valid/],
    [latin1(json([JOE])), /not valid UTF-8 at line 1; save it as UTF-8$/],
    [json([JOE, "hunter2"]), /Entry 2: It must be an object/],
    [json([{ Name: "Kim" }]), /Entry 1: It has no Username/],
    [
      json([{ ...JOE, Password: "hunter2" }]),
      /Entry 1 \("j.bloggs"\): The password hash is neither/,
    ],
    [json([{ ...JOE, password: "hunter2" }]), /both "Password" and "password"/],
    [json([{ ...JOE, Groups: [{}] }]), /Groups must be a string/],
    [json([JOE, { Username: "J.Bloggs" }]), /Entry 2 \("J.Bloggs"\): Entry 1 has the same/],
  ];
  for (const [content, message] of cases) {
    await using app = testApp({}, { "users.json": content });
    assert.throws(() => userFile(app), { code: "invalid_config", message });
    assert.throws(() => userFile(app), { message: /^(?!.*hunter2).*users\.json/ });
  }
});

Deno.test("bad options fail at once", async () => {
  await using app = appWith([JOE]);
  const cases: [object, RegExp][] = [
    [{ file: "x" }, /Unknown option "file"/],
    [{ path: "gone.json" }, /gone\.json: There is no such file/],
    [{ hmacSecret: " " }, /"hmacSecret" must be/],
    [{ hmacSecret: 12345 }, /not blank$/],
    [{ users: [] }, /"users" must be a list of at least one name: \[\]/],
    [{ groups: "Admin" }, /"groups" must be a list/],
    [{ check: true }, /"check" must be a function/],
    [{ concurrency: 0 }, /"concurrency"/],
    [{ cache: "soon" }, /"cache"/],
  ];
  for (const [options, message] of cases) {
    assert.throws(() => userFile(app, options), { name: "SetupError", message });
  }
});

Deno.test("an edit counts at once, even with the same size and modification time", async () => {
  await using app = appWith([JOE]);
  const path = app.folder.at("users.json");
  Deno.utimeSync(path, 1000, 1000);
  const users = userFile(app);
  let previous = "password";
  // After the pause the file is old enough for its times to be trusted.
  for (const [password, pause] of [["a", 0], ["b", 0], ["c", 3100]] as const) {
    await sleep(pause);
    assert.ok(await users(as("j.bloggs", previous)));
    app.folder.write("users.json", json([{ ...JOE, Password: sha256(password) }]));
    Deno.utimeSync(path, 1000, 1000);
    assert.equal(await users(as("j.bloggs", previous)), undefined);
    assert.ok(await users(as("j.bloggs", password)));
    previous = password;
  }
});

Deno.test("a broken edit is logged once, and the last good version stays", async () => {
  await using app = appWith([JOE]);
  const users = userFile(app);
  for (const broken of ["", json([JOE]).slice(0, 110)]) {
    app.folder.write("users.json", broken);
    assert.ok(await users(joe) && await users(joe));
  }
  app.folder.write("users.json", "[]");
  assert.equal(await users(joe), undefined);
  const lines = (await app.logged()).map(({ line }) => line);
  assert.equal(lines.filter((line) => line.includes("last good version")).length, 2);
  assert.ok(!lines.join().includes(JOE.Password.slice(0, 8)));
});

Deno.test("a deleted file lets nobody in until a good one is back", async () => {
  await using app = appWith([JOE]);
  const users = userFile(app);
  assert.ok(await users(joe));
  Deno.removeSync(app.folder.at("users.json"));
  await assert.rejects(users(joe), (error: Error) => error.cause instanceof Deno.errors.NotFound);
  await assert.rejects(users.find("j.bloggs"), { status: 503 });
  app.folder.write("users.json", "[");
  await assert.rejects(users(joe), { status: 503 });
  app.folder.write("users.json", json([JOE]));
  assert.ok(await users(joe));
});

Deno.test("checks queue up to a limit, which those that were remembered pass by", async () => {
  await using app = appWith([JOE, { Username: "kim", Password: cheapScrypt("password") }]);
  const outcomes = async (users: ReturnType<typeof userFile>, tries: ReturnType<typeof as>[]) => {
    const results = await Promise.allSettled(tries.map((credentials) => users(credentials)));
    return results.map((one) => one.status === "rejected" ? one.reason.status : Boolean(one.value));
  };
  const kim = as("kim");

  // Unknown users and old hashes take their turn too, so a full queue tells nothing about a name.
  const queued = userFile(app, { concurrency: 1, maxWaiting: 1 });
  const tries = [
    as("nobody"),
    as("j.bloggs", "x"),
    as("kim", "x"),
    as("other"),
    as("j.bloggs", "y"),
  ];
  assert.deepEqual(await outcomes(queued, tries), [false, false, 503, 503, 503]);

  const single = { concurrency: 1, maxWaiting: 0 };
  const users = userFile(app, single);
  assert.deepEqual(await outcomes(users, [kim, kim, kim]), [true, true, true]);
  assert.deepEqual(await outcomes(users, [as("nobody"), kim, as("kim", "x")]), [false, true, 503]);

  const forgetful = userFile(app, { ...single, cache: 0 });
  assert.ok(await forgetful(kim));
  assert.deepEqual(await outcomes(forgetful, [as("nobody"), kim]), [false, 503]);
});
