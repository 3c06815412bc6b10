import assert from "node:assert/strict";
import { toEnvFiles, toFiles, toMock } from "@portico/server/rotation";
import { sleep, TempFolder, until, utf16 } from "../../support/app.ts";
import { onlooker, rotatingApp } from "./rotating-app.ts";

const FIELDS = { mock: { Text: "a password", KeyAsBytes: "AP8=" } };
const to = (path: string, output = "Text") => ({ files: [{ path, output }] });

function appWithFiles(files = {}, credentials = []) {
  return rotatingApp(
    (app) => {
      const folder = app.folder.at("out");
      return [toFiles({ folder, maxSize: 100 }), toEnvFiles({ folder })];
    },
    { "out/key": "old", ...files },
    credentials,
  );
}

Deno.test("a file is replaced whole, with text or bytes, for its owner only", async () => {
  await using app = appWithFiles();
  using opened = await Deno.open(app.folder.at("out/key"));
  await app.rotate(FIELDS, { files: [...to("key").files, ...to("./a/b", "KeyAsBytes").files] });
  assert.equal(Deno.readTextFileSync(app.folder.at("out/key")), "a password");
  assert.deepEqual([...Deno.readFileSync(app.folder.at("out/a/b"))], [0, 255]);
  assert.equal(opened.statSync().size, "old".length);
  for (const path of ["out/key", "out/a/b"]) {
    assert.equal(Deno.statSync(app.folder.at(path)).mode & 0o777, 0o600);
  }
  assert.deepEqual(app.folder.list("out"), ["a", "key"]);
});

Deno.test("a file keeps its owner (needs root)", { ignore: Deno.uid() !== 0 }, async () => {
  await using app = appWithFiles();
  Deno.chownSync(app.folder.at("out/key"), 1234, 5678);
  await app.rotate(FIELDS, to("key"));
  const { uid, gid, size } = Deno.statSync(app.folder.at("out/key"));
  assert.deepEqual([uid, gid, size], [1234, 5678, FIELDS.mock.Text.length]);
});

Deno.test("a path that leaves the folder is refused at registration", async () => {
  await using app = appWithFiles();
  const outside = app.folder.at("a");
  for (const path of ["../a", "a/../../a", outside, "..\\a", "C:a", "", ".", "a/", "a\nb"]) {
    await app.refuses(FIELDS, to(path), /must name a file in the folder/);
  }
  await app.refuses(FIELDS, to("å".repeat(101)), /200 bytes/);
  await app.refuses(FIELDS, to("key", "Txt"), /no output named "Txt"/);
  await app.refuses(FIELDS, { envFiles: { path: "../a", mappings: { A: "Text" } } }, /the folder/);
  assert.throws(() => toFiles({ folder: outside }), /"folder" must be a folder that exists/);
});

Deno.test("links are followed only within the folder, which is checked before anything is made", async () => {
  await using app = appWithFiles({ "out/sub/a": "", "out-too/key": "theirs" });
  const links = {
    near: "key",
    far: "../out-too/key",
    door: "../out-too",
    loose: "../out-too/new",
  };
  for (const [name, target] of Object.entries(links)) {
    Deno.symlinkSync(target, app.folder.at(`out/${name}`));
  }
  const failures = {
    "far": /"far" leads out of the folder/,
    "door/a/b": /"door" leads out of the folder/,
    "loose": /"loose" leads nowhere/,
    "sub": /"sub" is not a file/,
    "key/a": /"key" is not a folder/,
  };
  for (const [path, reason] of Object.entries(failures)) {
    await assert.rejects(app.rotate(FIELDS, { mock: {}, ...to(path) }), reason);
  }
  assert.deepEqual([app.delivered, app.folder.list("out-too")], [[], ["key"]]);

  await app.rotate(FIELDS, to("near"));
  assert.equal(Deno.readLinkSync(app.folder.at("out/near")), "key");
  assert.equal(Deno.readTextFileSync(app.folder.at("out/key")), "a password");
});

Deno.test("a link that appears after the check is not followed either", async () => {
  using outside = new TempFolder();
  await using app = appWithFiles();
  // The mock is served first.
  app.delivered.push = () => Deno.symlinkSync(outside.path, app.folder.at("out/late"));
  await assert.rejects(app.rotate(FIELDS, { mock: {}, ...to("late/a") }), /deliver.*leads out/);
  assert.deepEqual(outside.list(), []);
});

Deno.test("a credential learns what files hold, however they were saved", async () => {
  const { kind, seen } = onlooker();
  await using app = appWithFiles({
    "out/user": utf16("app_a\r\n"),
    "out/.env": 'set -a\nexport PASSWORD="a # b" # note\nUSER=\n',
  }, [kind]);
  await app.rotations.register({
    onlooker: {},
    update: {
      files: [{ path: "user", output: "User" }, { path: "new/file", output: "Password" }],
      envFiles: [{ path: ".env", mappings: { USER: "User", PASSWORD: "Password" } }],
    },
  });
  await app.rotations.dryRun("onlooker");
  app.folder.write("out/user", "a".repeat(101));
  await app.rotations.dryRun("onlooker");
  assert.deepEqual(seen, [
    { values: { User: ["app_a"], Password: ["a # b"] }, isComplete: true },
    { values: { Password: ["a # b"] }, isComplete: false },
  ]);
  assert.deepEqual(app.folder.list("out"), [".env", "key", "user"]);
});

Deno.test("jobs that write one .env file at once, from two apps, lose nothing", async () => {
  using shared = new TempFolder({ ".env": "KEPT=1\n" });
  const destinations = () => [toEnvFiles({ folder: shared.path })];
  await using one = rotatingApp(destinations);
  await using other = rotatingApp(destinations);
  const names = ["A", "B", "C", "D", "E", "F"];
  const lock = await Deno.open(shared.path);
  await lock.lock(true);
  const runs = names.map((name, at) =>
    [one, other][at % 2].rotate({ randomSecret: { name } }, {
      mock: {},
      envFiles: [{ path: ".env", mappings: { [name]: "Secret" } }],
    })
  );
  await until(() => one.delivered.length + other.delivered.length === names.length);
  await sleep(30);
  const meanwhile = Deno.readTextFileSync(shared.at(".env"));
  lock.close();
  await Promise.all(runs);

  assert.equal(meanwhile, "KEPT=1\n");
  const lines = Deno.readTextFileSync(shared.at(".env")).trim().split("\n");
  assert.deepEqual(lines.map((line) => line.split("=")[0]).sort(), [...names, "KEPT"]);
});

Deno.test("two outputs for one file are refused", async () => {
  await using app = appWithFiles();
  const files = [{ path: "a", output: "Text" }, { path: "./a", output: "KeyAsBytes" }];
  await app.refuses(FIELDS, { files }, /"a" gets Text, which KeyAsBytes would overwrite/);
});

Deno.test("a file that was put back after a failed delivery is served again", async () => {
  let isOffline = true;
  const last = toMock({ onDelivery: () => isOffline && Promise.reject(new Error("Offline")) });
  await using app = rotatingApp((
    app,
  ) => [toFiles({ folder: app.folder.path }), { ...last, key: "last" }]);
  const files = ["restored", "removed", "intact"].map((path) => ({ path, output: "Secret" }));
  await assert.rejects(
    app.rotate({ randomSecret: { name: "api" } }, { files, last: {} }),
    /Offline/,
  );
  app.folder.write("restored", "the old secret");
  Deno.removeSync(app.folder.at("removed"));

  const { destinations } = await app.rotations.dryRun("api");
  assert.deepEqual(destinations, ["file restored", "file removed", "mock"]);
  isOffline = false;
  await app.rotations.run("api");
  const held = files.map(({ path }) => Deno.readTextFileSync(app.folder.at(path)));
  assert.equal(new Set(held).size, 1);
});
