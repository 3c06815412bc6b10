import assert from "node:assert/strict";
import { parseEnv } from "node:util";
import * as fc from "fast-check";
import { toEnvFiles } from "@portico/server/rotation";
import { latin1, utf16, utf8 } from "../../support/app.ts";
import { deno, spawn } from "../../support/programs.ts";
import { seeded } from "../../support/properties.ts";
import { rotatingApp } from "./rotating-app.ts";

const appWith = (files = {}) =>
  rotatingApp((app) => [toEnvFiles({ folder: app.folder.path })], files);

/** Sets variables in some files. */
function set(app, values: Record<string, string>, paths = [".env"]) {
  const mappings = Object.fromEntries(Object.keys(values).map((name) => [name, name]));
  return app.rotate({ mock: values }, { envFiles: paths.map((path) => ({ path, mappings })) });
}

/** Each file as it is before and after `KEY` is set to `new`. */
const EDITS = {
  empty: ["", "KEY=new\n"],
  unended: ["A=1", "A=1\nKEY=new\n"],
  others: [
    "# KEY=a\n\nKEY_2=b\nMY_KEY = c \nkey=d\nKEY=old",
    "# KEY=a\n\nKEY_2=b\nMY_KEY = c \nkey=d\nKEY=new",
  ],
  exported: ["  export KEY = 'a # b'  # why\n", "  export KEY=new  # why\n"],
  commented: ["KEY=a b # it's why\n", "KEY=new # it's why\n"],
  blank: ["KEY= # why\nA=1\n", "KEY=new # why\nA=1\n"],
  spaced: ["KEY= \nA=1\n", "KEY=new \nA=1\n"],
  tight: ['KEY="a"#why\nA=1\n', "KEY=new #why\nA=1\n"],
  repeated: ["KEY=a\nA=1\nKEY=b\n", "KEY=new\nA=1\nKEY=new\n"],
  long: ['KEY="a\nB=b\n"\nA=1\n', "KEY=new\nA=1\n"],
  within: ["A='a\nKEY=b\n'\n", "A='a\nKEY=b\n'\nKEY=new\n"],
  escaped: ['KEY="a\\"b"\nA=1\n', "KEY=new\nA=1\n"],
  folder: ['A="C:\\a\\"\nKEY="old"\n', 'A="C:\\a\\"\nKEY=new\n'],
  script: ["set -a\nKEY=old\nset +a\n", "set -a\nKEY=new\nset +a\n"],
  windows: ["A=1\r\nB=2", "A=1\r\nB=2\r\nKEY=new\r\n"],
  mixed: ["A=1\nKEY=old\r\nB=2\r", "A=1\nKEY=new\r\nB=2\r"],
  dos: ["A=1\r\n\x1a", "A=1\r\nKEY=new\r\n\x1a"],
};

const ENCODINGS = {
  marked: (text) => utf8(`\ufeff${text}`),
  little: utf16,
  big: (text) => utf16(text, { littleEndian: false }),
  unmarked: (text) => utf16(text, { bom: false }),
  legacy: latin1,
};

Deno.test("a .env file changes only in the values that are set", async () => {
  const cases = [
    ...Object.entries(EDITS).map(([name, texts]) => [name, ...texts.map(utf8)]),
    ...Object.entries(ENCODINGS).map(([name, encode]) => [
      name,
      ...["old", "new"].map((value) => encode(`KEY=${value}\r\n# blåbær\r\n`)),
    ]),
  ];
  await using app = appWith(Object.fromEntries(cases));
  await set(app, { KEY: "new" }, cases.map(([name]) => name));
  const shown = (bytes) => String.fromCharCode(...bytes);
  for (const [name, , after] of cases) {
    assert.equal(shown(Deno.readFileSync(app.folder.at(name))), shown(after), name);
  }
});

Deno.test("values read back the same in Deno, parseEnv and sh", async () => {
  const made = (characters: string) =>
    fc.sample(fc.string({ unit: fc.constantFrom(...characters), maxLength: 8 }), {
      ...seeded(),
      // A job sets at most 100 variables.
      numRuns: 45,
    });
  const list = [
    "-----BEGIN KEY-----\nYQ+/==\n-----END KEY-----\n",
    '{"keys":["a\\nb"]}',
    "$HOME ${HOME} $(echo) `echo` $&",
    "it's # not a comment",
    "~/a",
    "a\nV0=b",
    "",
    ...await made('an \t\n#$="`\\{}é😀'),
    ...await made("an \t\n#='!;*é"),
  ];
  const values = Object.fromEntries(list.map((value, at) => [`V${at}`, value]));
  await using app = appWith();
  await set(app, values);
  const path = app.folder.at(".env");
  const written = Deno.readTextFileSync(path);
  // What was written can be replaced in its turn.
  await set(app, values);
  assert.equal(Deno.readTextFileSync(path), written);

  const names = Object.keys(values);
  const print = `console.log(JSON.stringify(Deno.args.map((name) => Deno.env.get(name))))`;
  const byDeno = await deno(["eval", "--no-config", `--env-file=${path}`, print, ...names]);
  const script = `. "$0"; printf '%s\\0' ${names.map((name) => `"$${name}"`).join(" ")}`;
  const byShell = await spawn("sh", ["-c", script, path]).ended;
  assert.deepEqual(JSON.parse(byDeno.stdout), list);
  assert.deepEqual(byShell.stdout.split("\0").slice(0, -1), list);
  assert.deepEqual({ ...parseEnv(written) }, values);
});

Deno.test("a value that no quoting suits is refused, unshown, and the file is left alone", async () => {
  for (const value of ["it's $5", `it's "it"`, "one\r\ntwo", "one\0two"]) {
    await using app = appWith({ ".env": "KEY=old\n" });
    await assert.rejects(set(app, { A: "new", KEY: value }), /The value for KEY has an? [^*]+$/);
    assert.equal(Deno.readTextFileSync(app.folder.at(".env")), "KEY=old\n");
  }
});

Deno.test("a file that cannot be edited safely is refused", async () => {
  await using app = appWith({
    binary: new Uint8Array([1, 2, 0, 3]),
    open: "A='open\nKEY='old'\n",
    spaced: "A= \n",
    legacy: latin1("# blåbær\n"),
  });
  await assert.rejects(set(app, { KEY: "new" }, ["binary"]), /to plan.*save it as UTF-8/);
  await assert.rejects(set(app, { KEY: "new" }, ["open"]), /to plan.*quote that is not closed/);
  await assert.rejects(set(app, { KEY: "new" }, ["spaced"]), /to plan.*only spaces/);
  await assert.rejects(set(app, { KEY: "blå" }, ["legacy"]), /unknown code page/);
  await assert.rejects(set(app, { "A-B": "new" }), /variable's name/);
});
