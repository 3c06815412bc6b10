import assert from "node:assert/strict";
import { basename } from "node:path";
import { mock } from "node:test";
import { saveAll, t } from "@portico/server";
import * as fc from "fast-check";
import { json, latin1, sleep, testApp, until, utf16, utf8 } from "../support/app.ts";
import { curl, testWith } from "../support/programs.ts";
import { seeded } from "../support/properties.ts";
import { connect } from "../support/socket.ts";

const TYPE = { "content-type": "multipart/form-data; boundary=edge" };
const head = (disposition) => `--edge\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`;
const part = (disposition, content = "x") => `${head(disposition)}${content}\r\n`;
const END = "--edge--\r\n";

function dropBox(route = {}, files = {}) {
  const app = testApp({}, files);
  const body = t.Object({ file: t.Array(t.File()), note: t.Optional(t.String({ maxLength: 5 })) });
  app.post(
    "/",
    { body, ...route },
    async ({ body }) => (await saveAll(body.file, "box")).map((path) => basename(path)),
  );
  return Object.assign(app, {
    upload(...files: [string, BlobPart][]) {
      const form = new FormData();
      for (const [name, content] of files) form.append("file", new File([content], name));
      return app.request("/", { method: "POST", body: form });
    },
    send: (body) => app.request("/", { method: "POST", headers: TYPE, body }),
    read: (name) => Deno.readTextFileSync(app.folder.at(`box/${name}`)),
    waiting: () => app.folder.list().includes("data") ? app.folder.list("data/incoming") : [],
  });
}

Deno.test("a handler gets each file with its details, beside the form's fields", async () => {
  await using app = testApp();
  const body = t.Object({ cv: t.File(), photo: t.Optional(t.File()), age: t.Integer() });
  app.post("/", { body }, async ({ body: { cv, photo, age } }) => ({
    ...cv,
    age,
    photo,
    text: await cv.text(),
    same: (await new Response(cv.stream()).bytes()).join() === (await cv.bytes()).join(),
    paths: [await cv.save("a"), await cv.save("a", { name: "AC/DC\\copy" })],
  }));
  const form = new FormData();
  form.set("cv", new File([utf16("é")], "résumé 報告.pdf", { type: "text/plain" }));
  form.set("photo", new File([], ""));
  form.set("age", "7");
  assert.deepEqual(await json(app.request("/", { method: "POST", body: form })), {
    field: "cv",
    name: "résumé 報告.pdf",
    originalName: "résumé 報告.pdf",
    type: "text/plain",
    size: 4,
    age: 7,
    text: "é",
    same: true,
    paths: [app.folder.at("a/résumé 報告.pdf"), app.folder.at("a/AC_DC_copy")],
  });
  assert.deepEqual(app.folder.list("data/incoming"), []);
  app.folder.write("a/AC_DC_copy", "edited");
  assert.deepEqual(Deno.readFileSync(app.folder.at("a/résumé 報告.pdf")), utf16("é"));
});

Deno.test("names are read as browsers, curl, PowerShell and .NET write them", async () => {
  await using app = dropBox({ fallbackCharset: "windows-1252" });
  const forms = [
    ['name="file"; filename="é 報.txt"', "é 報.txt"],
    ["name=file; filename=plain.txt; filename*=utf-8''plain.txt", "plain.txt"],
    [`name=file; filename="=?utf-8?B?w6kx?="; filename*=utf-8''%C3%A91`, "é1"],
    ['name=file; filename="=?utf-8?B?w6ky?="', "é2"],
    ['filename="a;b=c.txt"; name="file"', "a;b=c.txt"],
    ['name="file"; filename="say %22hi%22.txt"', "say _hi_.txt"],
    ['name="file"; filename="say \\"ho\\".txt"', "say _ho_.txt"],
    ['name="file"; filename="C:\\Users\\kim\\new.txt"', "new.txt"],
    ['name="file[]"; filename="100%25.txt"', "100%25.txt"],
  ];
  for (const [disposition, name] of forms) {
    assert.deepEqual(await json(app.send(utf8(part(disposition) + END))), [name]);
  }
  assert.deepEqual(await json(app.send(latin1(part('name="file"; filename="é3"') + END))), ["é3"]);
});

Deno.test("names are made safe for Linux and Windows", async () => {
  await using app = dropBox();
  const names = {
    "../../etc/passwd": "passwd",
    "..\\..\\boot.ini": "boot.ini",
    "..": "upload",
    "a<b>:c|d?e*.txt": "a_b__c_d_e_.txt",
    "tab\there\0.txt": "tab_here_.txt",
    " trailing. . ": "trailing",
    "CON": "_CON",
    "nul.tar.gz": "_nul.tar.gz",
    "console.log": "console.log",
    "photo\u202egpj.exe": "photogpj.exe",
    "👩‍💻.txt": "👩‍💻.txt",
    [`${"報".repeat(200)}.txt`]: `${"報".repeat(83)}.txt`,
  };
  for (const [sent, saved] of Object.entries(names)) {
    assert.deepEqual(await json(app.upload([sent, "x"])), [saved]);
  }
  assert.deepEqual(await json(app.upload([`${"報".repeat(200)}.txt`, "x"])), [
    `${"報".repeat(82)} (1).txt`,
  ]);
  assert.deepEqual(app.folder.list(), ["box", "data"]);
});

Deno.test("nothing is overwritten: a copy takes the first free number", async () => {
  const existing = [
    "test.txt",
    ".gitignore",
    "example.2023.05.11.txt",
    "a.tar.gz",
    "README",
    "gap.txt",
    "gap (1).txt",
    "gap (3).txt",
    "many.txt",
    ...Array.from({ length: 1000 }, (_, n) => `many (${n + 1}).txt`),
  ];
  await using app = dropBox({}, Object.fromEntries(existing.map((name) => [`box/${name}`, "old"])));
  const copies = [
    ["test.txt", "test (1).txt"],
    ["test.txt", "test (2).txt"],
    [".gitignore", ".gitignore (1)"],
    ["example.2023.05.11.txt", "example.2023.05.11 (1).txt"],
    ["a.tar.gz", "a (1).tar.gz"],
    ["README", "README (1)"],
    ["gap.txt", "gap (2).txt"],
    ["gap.txt", "gap (4).txt"],
    ["many.txt", "many (1001).txt"],
  ];
  assert.deepEqual(
    await json(app.upload(...copies.map(([name]) => [name, "new"]))),
    copies.map(([, copy]) => copy),
  );
  assert.ok(existing.every((name) => app.read(name) === "old"));

  app.put(
    "/",
    { body: t.Object({ file: t.File() }) },
    ({ body }) => body.file.save("box", { overwrite: true }),
  );
  await app.request("/", {
    method: "PUT",
    headers: TYPE,
    body: part("name=file; filename=test.txt", "new") + END,
  });
  assert.equal(app.read("test.txt"), "new");
});

Deno.test("50 concurrent uploads of one name give 50 whole files", async () => {
  await using app = dropBox();
  const contents = Array.from({ length: 50 }, (_, n) => `${n},`.repeat(50_000));
  const saved = await Promise.all(
    contents.map((content) => json(app.upload(["same.txt", content]))),
  );
  assert.equal(app.folder.list("box").length, 50);
  assert.ok(saved.every(([name], n) => app.read(name) === contents[n]));
  assert.deepEqual(app.waiting(), []);
});

Deno.test("files arrive intact however the body is split", async () => {
  await using app = testApp();
  app.post(
    "/",
    { body: t.Object({ file: t.Array(t.File()) }) },
    ({ body }) => Promise.all(body.file.map((file) => file.text())),
  );
  const piece = fc.constantFrom(
    "\r",
    "\n",
    "\r\n",
    "-",
    "--",
    "\r\n--",
    "\r\n--edg",
    "\r\n\r\n",
    "é",
    "x".repeat(70_000),
  );
  const contents = fc.array(fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join("")), {
    minLength: 1,
    maxLength: 3,
  });
  const sizes = fc.array(
    fc.oneof(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 1, max: 90_000 })),
    { maxLength: 60 },
  );
  await fc.assert(
    fc.asyncProperty(contents, sizes, async (files, cuts) => {
      const bytes = utf8(
        files.map((content) => part("name=file; filename=a", content)).join("") + END,
      );
      let at = 0;
      const chunks = [...cuts, Infinity].map((size) => bytes.slice(at, at += size));
      const body = ReadableStream.from(chunks.filter(({ length }) => length > 0));
      assert.deepEqual(
        await json(app.request("/", { method: "POST", headers: TYPE, body })),
        files,
      );
    }),
    seeded(500),
  );
});

Deno.test("a refused upload names the cause and leaves nothing behind", async () => {
  await using app = dropBox({ limits: { upload: 2000, fileSize: 500, files: 3, body: 200 } });
  const file = (size) => part("name=file; filename=a.txt", "x".repeat(size));
  const refusals = [
    [file(1) + file(501) + END, 413, /The file "a.txt" is larger than the limit of 500 B/],
    [file(1).repeat(4) + END, 413, /more than 3 files/],
    [file(500).repeat(3) + END + "x".repeat(500), 413, /The body is larger/],
    [file(1) + part("name=note", "x".repeat(201)) + END, 413, /text of the form/],
    [file(1) + part("name=note", "too long") + END, 400, /note must have at most/],
    [file(1) + file(1), 400, /does not end with its boundary/],
    [part("name=file") + END, 400, /file\[0\] must be one file/],
  ];
  for (const [body, code, detail] of refusals) {
    assert.match((await json(app.send(body), code)).detail, detail);
    assert.deepEqual(app.waiting(), []);
  }
  const forged = JSON.stringify({ file: [{ name: "a", size: 1, type: "text/plain" }] });
  await json(app.request("/", { method: "POST", body: forged }), 400);
  assert.deepEqual(app.folder.list(), ["data"]);
});

Deno.test("t.File checks size and type", async () => {
  await using app = testApp();
  app.post("/", { body: t.Object({ a: t.File({ maxSize: 2, types: "image/*" }) }) }, () => "ok");
  const send = (content, type) => {
    const body = new FormData();
    body.set("a", new File([content], "a", { type }));
    return app.request("/", { method: "POST", body });
  };
  assert.equal(await json(send("12", "image/png")), "ok");
  assert.equal((await json(send("123", "image/png"), 400)).detail, "a must be at most 2 B");
  assert.equal((await json(send("1", "text/html"), 400)).detail, "a must be of the type image/*");
});

Deno.test("an upload that is aborted, stalls or outlives its route leaves nothing behind", async () => {
  const endings = [[{}, undefined], [{ limits: { readTimeout: "300ms" } }, 408], [{
    timeout: "300ms",
  }, 503]];
  for (const [route, expected] of endings) {
    await using app = dropBox(route);
    await app.listen({ port: 0 });
    {
      using socket = await connect(app.url);
      await socket.write(
        `POST / HTTP/1.1\r\nHost: a\r\nContent-Type: ${
          TYPE["content-type"]
        }\r\nContent-Length: 999999\r\n\r\n`,
      );
      await socket.write(head("name=file; filename=a") + "x".repeat(100_000));
      if (expected) assert.equal((await socket.response()).status, expected);
      else await until(() => app.waiting().length === 1);
    }
    await until(() => app.waiting().length === 0);
    assert.ok(!app.folder.list().includes("box"));
    assert.equal((await app.logged()).length, expected ? 1 : 0);
  }
});

Deno.test("an upload may take longer than the read timeout while it keeps coming", async () => {
  await using app = dropBox({ limits: { readTimeout: "1s" } });
  async function* slowly() {
    yield utf8(head("name=file; filename=a"));
    for (let n = 0; n < 12; n++) yield await sleep(100).then(() => new Uint8Array(70_000));
    yield utf8(`\r\n${END}`);
  }
  assert.deepEqual(await json(app.send(ReadableStream.from(slowly()))), ["a"]);
});

Deno.test("what a killed process left is removed at the next start", async () => {
  await using app = dropBox({}, {
    "data/incoming/old.upload": "",
    "data/incoming/live.upload": "",
  });
  Deno.utimeSync(app.folder.at("data/incoming/old.upload"), 1000, 1000);
  await app.start();
  assert.deepEqual(app.waiting(), ["live.upload"]);
});

testWith(
  ["curl"],
  "curl is told why a large upload is refused, and one that is allowed arrives",
  async () => {
    const auth = { authenticate: (c) => c.req.header("x-user") };
    await using app = dropBox({ auth, limits: { fileSize: "20MB" } }, {
      "big": new Uint8Array(30e6),
      "ok é": new Uint8Array(15e6),
    });
    await app.listen({ port: 0 });
    const send = (name, ...args) => curl("-F", `file=@${app.folder.at(name)}`, ...args, app.url);
    assert.equal((await send("big")).status, 401);
    assert.deepEqual(app.waiting(), []);
    assert.equal((await send("big", "-H", "X-User: kim")).status, 413);
    assert.deepEqual(await send("ok é", "-H", "X-User: kim"), { status: 200, body: '["ok é"]' });
    assert.equal(Deno.statSync(app.folder.at("box/ok é")).size, 15e6);
  },
);

Deno.test("overwriting never replaces a folder", async () => {
  await using app = testApp({}, { "box/photos/a.txt": "a" });
  const body = t.Object({ file: t.File() });
  app.post("/", { body }, ({ body }) => body.file.save("box", { overwrite: true }));
  const form = part('name="file"; filename="photos"') + END;
  await json(app.request("/", { method: "POST", headers: TYPE, body: form }), 409);
  assert.deepEqual(app.folder.list("box"), ["photos"]);
});

Deno.test("a full or read-only disk is 507 at every step, and leaves nothing behind", async () => {
  await using app = dropBox();
  // A real one needs a mount, so the soak has those.
  for (const step of ["mkdirSync", "openSync", "mkdir", "open"] as const) {
    for (const [code, detail] of [["ENOSPC", /no room/], ["EROFS", /cannot be written/]] as const) {
      const failing = mock.method(Deno, step, () => {
        throw Object.assign(new Error(code), { code });
      });
      const response = await app.upload(["a.txt", "a"]).finally(() => failing.mock.restore());
      assert.match((await json(response, 507)).detail, detail);
    }
  }
  assert.deepEqual([app.waiting(), app.folder.list("box")], [[], []]);
});
