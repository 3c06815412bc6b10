import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parseCommand } from "../../../lib/ui/commands/parse.ts";
import { runCommands } from "../../../lib/ui/model/commands.ts";
import { Draft } from "../../../lib/ui/model/draft.ts";
import { pathsOf, toPageName } from "../../../lib/ui/model/names.ts";
import { Tree } from "../../../lib/ui/model/tree.ts";
import { seeded } from "../../support/properties.ts";

const LIMITS = { controls: 1000, depth: 64, pageSize: 100_000 };
const SURROUNDINGS = { canAccess: () => true, errands: { signin: false, signout: false } };

function page(...setUp: string[]) {
  const tree = new Tree();
  const run = (...commands: string[]) =>
    runCommands(new Draft(tree, LIMITS), commands.map(parseCommand), SURROUNDINGS);
  run(...setUp);
  return {
    run,
    tree,
    children: (id = "page") => tree.find(id).children.map((child) => child.id).join(" "),
    props: (id: string) => Object.fromEntries(tree.find(id).props),
  };
}

const three = () => page("add\n text id=a\n stack id=b\n  text id=x\n text id=c");

Deno.test("add nests by indentation, and scopes ids by their named ancestors", () => {
  const { run, children } = page();
  const ids = run("add Stack\nbutton id=ok\nstack id=footer\n  button id=ok\n  stack\n\ttext id=t");
  assert.deepEqual(ids, ["_1 ok footer footer:ok footer:_2 footer:t"]);
  assert.equal(children(), "_1");
  assert.equal(children("_1"), "ok footer");
  assert.equal(children("footer:_2"), "footer:t");
  assert.deepEqual(run("add text id=_3", "add text", "add text to=footer"), [
    "_3",
    "_4",
    "footer:_5",
  ]);
});

Deno.test("add takes bare words as true, and skips empty and reserved properties", () => {
  const { props } = page("add Button id=Ok Primary Text=Go title='' t=x from=y trim=5");
  assert.deepEqual(props("Ok"), { primary: "true", text: "Go" });
});

Deno.test("add inserts at a position, appends past the end, and trims", () => {
  const { run, children } = three();
  run("add at=1\n text id=m\n text id=n", "add text id=z at=99", "add text id=y at=-1");
  assert.equal(children(), "a m n b c z y");
  run("add text id=last trim=4");
  assert.equal(children(), "c z y last");
  run("add text id=first at=0 trim=-2");
  assert.equal(children(), "first c");
});

Deno.test("adding an id again keeps its children and its place", () => {
  const { run, children, props, tree } = three();
  run("set b gap=5", "add tabs id=b solid at=0\n tab id=more");
  assert.equal(children(), "a b c");
  assert.equal(children("b"), "b:x b:more");
  assert.deepEqual([tree.find("b").type, props("b")], ["tabs", { solid: "true" }]);
});

Deno.test("replace empties its target, or swaps one child", () => {
  const { run, children } = three();
  assert.deepEqual(run("replace text id=m at=1"), ["m"]);
  assert.equal(children(), "a m c");
  run("replace\n text id=only");
  assert.equal(children(), "only");
});

Deno.test("set, append and get work on one control or several", () => {
  const { run, props } = three();
  run("set a Value=one bold id=other", "set\n c value=two\n b:x value=three");
  run("append a value=! unset=new", "set c value=''");
  assert.deepEqual(props("a"), { value: "one!", bold: "true", unset: "new" });
  assert.deepEqual(run("get b:x VALUE", "get c value", "get a constructor"), ["three", "", ""]);
  run("set a __proto__=text");
  assert.deepEqual(run("get a __proto__"), ["text"]);
});

Deno.test("clean and remove take ids, or a position", () => {
  const after = (command: string) => {
    const { run, tree } = three();
    run(command);
    return tree.snapshot().slice(1).map(({ id }) => id).join(" ");
  };
  assert.equal(after("clean"), "");
  assert.equal(after("clean b"), "a b c");
  assert.equal(after("clean at=1"), "a b c");
  assert.equal(after("remove b b:x c"), "a");
  assert.equal(after("remove at=0"), "b b:x c");
  assert.equal(after("remove b at=0"), "a b c");
});

Deno.test("the forms that end in f do the same, and have no result", () => {
  const { run, children } = three();
  const commands = ["replacef text id=a", "addf text id=b", "setf b value=1", "appendf b value=2"];
  assert.deepEqual(run(...commands, "cleanf a", "removef a", "begin", "get b value"), ["12"]);
  assert.equal(children(), "b");
});

Deno.test("a command that cannot be carried out names the cause", () => {
  const causes = {
    "frob a": /Unknown command: "frob"/,
    "add": /needs the type/,
    "add\n id=x": /needs a type/,
    "add page": /cannot be added/,
    "add text id=page": /taken by the page/,
    "add text id='a b'": /white space/,
    "add text to=nowhere": /no control with the id "nowhere"/,
    "add text at=-2": /counts from 0/,
    "add text trim=few": /whole number: "few"/,
    "replace text at=3": /no child at 3/,
    "set value=1": /set needs the id/,
    "append": /append needs the id/,
    "get a": /needs the id of a control and a property/,
    "remove": /remove needs the id/,
    "remove page": /cannot be removed/,
    "remove a b at=0": /only one id/,
    "clean at=7": /no child at 7/,
    "signout": /"signoutUrl"/,
    "set page signin=github": /"signinUrl"/,
    "end": /no begin/,
  };
  for (const [command, message] of Object.entries(causes)) {
    assert.throws(() => three().run(command), { code: "invalid_command", message }, command);
  }
});

Deno.test("any batch can be taken back, and its changes make the same page elsewhere", async () => {
  const own = fc.constantFrom("a", "b", "c", "''");
  const id = fc.constantFrom("page", "a", "b", "a:b", "b:a", "_1", "_2");
  const number = fc.integer({ min: -1, max: 2 });
  const line = fc.tuple(fc.nat(3), own).map(([depth, id]) => `\n${" ".repeat(depth)}text id=${id}`);
  const command = fc.oneof(
    fc.tuple(fc.constantFrom("add", "add stack", "replace"), id, number, number, fc.array(line))
      .map(([verb, to, at, trim, body]) =>
        `${verb} to=${to} at=${at} trim=${trim}${body.join("")}`
      ),
    fc.array(line, { minLength: 1 }).map((body) => `add${body.join("")}`),
    fc.tuple(fc.constantFrom("set", "append"), id, own).map(([verb, id, v]) =>
      `${verb} ${id} v=${v}`
    ),
    fc.tuple(fc.constantFrom("clean", "remove"), id, number).map(([v, id, n]) =>
      `${v} ${id} at=${n}`
    ),
  );
  const stateOf = (tree: Tree) => [tree.snapshot(), tree.count, tree.size];
  const counts = { kept: 0, failed: 0 };
  const batches = fc.array(fc.array(command, { minLength: 1, maxLength: 3 }), { maxLength: 20 });
  await fc.assert(
    fc.property(batches, (batches) => {
      const [tree, copy] = [new Tree(), new Tree()];
      for (const batch of batches) {
        const draft = new Draft(tree, LIMITS);
        try {
          runCommands(draft, batch.map(parseCommand), SURROUNDINGS);
          for (const change of structuredClone(draft.changes)) copy.apply(change);
          counts.kept++;
        } catch (error) {
          assert.equal(error.code, "invalid_command", error.stack);
          draft.takeBack();
          counts.failed++;
        }
        assert.deepEqual(stateOf(tree), stateOf(copy));
        assert.deepEqual(stateOf(new Tree(tree.snapshot())), stateOf(tree));
      }
    }),
    seeded(500),
  );
  assert.ok(counts.kept > 300 && counts.failed > 300, JSON.stringify(counts));
});

Deno.test("names are put in one form, with random text for a star", () => {
  const names = {
    "Hello": "p/hello",
    "\\Acme\\My Café!/": "acme/my-cafe",
    "test_update": "p/test_update",
    "_assets": "p/assets",
    ["x".repeat(99)]: `p/${"x".repeat(60)}`,
  };
  for (const [given, name] of Object.entries(names)) assert.equal(toPageName(given), name);
  assert.match(toPageName("job-*"), /^p\/job-[a-z0-9]{16}$/);
  assert.match(toPageName(`${"x".repeat(99)}*`), /^p\/x{44}(?!x{16})[a-z0-9]{16}$/);
  assert.notEqual(toPageName("*"), toPageName("*"));
  for (const bad of ["", "a/b/c", "a//b", "../..", "?"]) {
    assert.throws(() => toPageName(bad), { code: "invalid_option" }, bad);
  }
  assert.deepEqual(pathsOf("p/ws"), ["/p/ws"]);
});
