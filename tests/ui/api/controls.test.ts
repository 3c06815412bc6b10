import assert from "node:assert/strict";
import { ui } from "@portico/server/ui";
import * as fc from "fast-check";
import { until } from "../../support/app.ts";
import { seeded } from "../../support/properties.ts";
import { all, patches, startSite, WAYS } from "./support.ts";

const texts = (viewer) => all(viewer, "text").map(({ props }) => props.value);

for (const way of WAYS) {
  Deno.test(`${way}: the changes of one turn go out as one batch, with no call`, async () => {
    await using site = await startSite(way);
    const page = await site.page("batch");
    const [one, two] = [ui.text("1"), ui.text({ value: "2", bold: true })];
    page.add(one, two);
    await page.flush();
    const viewer = await site.view("batch");

    one.value = "draft";
    one.value = "uno";
    two.bold = undefined;
    two.value = "2";
    page.title = "Counting";
    await viewer.shows(one.id, "uno");
    const [batch, ...others] = await patches(viewer, page);
    assert.deepEqual(others, []);
    assert.deepEqual(batch, [
      { op: "set", id: one.id, props: { value: "uno" } },
      { op: "set", id: two.id, props: { bold: "" } },
      { op: "set", id: "page", props: { title: "Counting" } },
    ]);
  });

  Deno.test(`${way}: inputs read as what the user entered, in their own types`, async () => {
    await using site = await startSite(way);
    const page = await site.page("inputs");
    const cases = [
      [ui.textbox(), "", "Ann", "Ann"],
      [ui.searchbox(), "", "a|b", "a|b"],
      [ui.checkbox(), false, "true", true],
      [ui.toggle({ value: true }), true, "false", false],
      [ui.slider({ min: 3 }), 3, "7.5", 7.5],
      [ui.spinButton(), 0, "-2", -2],
      [ui.datePicker(), undefined, "2031-02-03T00:00:00.000Z", new Date("2031-02-03")],
      [ui.dropdown({ options: ["a", { key: "b" }] }), undefined, "b", "b"],
      [ui.choiceGroup({ options: ["a"] }), undefined, "a", "a"],
      [ui.comboBox({ options: ["a"] }), "", "a", "a"],
      [ui.comboBox({ multiSelect: true, options: ["a", "b"] }), [], "a,b", ["a", "b"]],
      [ui.tabs({ children: [ui.tab({ text: "x" }), ui.tab({ key: "y" })] }), "x", "y", "y"],
    ];
    const heard = [];
    for (const [control] of cases) {
      control.data = "own";
      control.onChange = ({ value }) => heard.push(value);
      page.add(control);
    }
    await page.flush();
    const viewer = await site.view("inputs");
    for (const [control, before, value] of cases) {
      assert.deepEqual(control.value, before, control.type);
      const { id } = control;
      await viewer.input([{ id, props: { value } }], { target: id, name: "change", value });
    }
    await until(() => heard.length === cases.length);
    assert.deepEqual(heard, cases.map((row) => row[3]));
    assert.deepEqual(cases.map(([control]) => control.value), heard);

    // The page has "Ann" by now, so what was last sent must not make this look like no change.
    const [[box]] = cases;
    box.value = "";
    await page.flush();
    assert.equal(await page.send`get ${box} value`, "");
  });

  Deno.test(`${way}: a callback that throws is logged, and the page goes on`, async () => {
    await using site = await startSite(way);
    const printed = [];
    const { error } = console;
    console.error = (...args) => printed.push(args.join(" "));
    try {
      const page = await site.page("throws");
      const count = ui.text("0");
      const buttons = [
        () => assert.fail("at once"),
        () => Promise.reject(new Error("later")),
        () => count.value = "1",
      ].map((onClick) => ui.button({ onClick }));
      page.add(count, ...buttons);
      await page.flush();
      const viewer = await site.view("throws");
      for (const { id } of buttons) await viewer.click(id);
      await viewer.shows(count.id, "1");
      await page.close();
    } finally {
      console.error = error;
    }
    const log = JSON.stringify(way === "remote" ? printed : await site.app.logged());
    assert.match(log, /p\/throws failed to answer a click event.*at once.*later/s);
  });

  Deno.test(`${way}: a refused batch changes nothing, and later ones still go`, async () => {
    await using site = await startSite(way, { limits: { controls: 5 } });
    const page = await site.page("full");
    const [status, old] = [ui.text("before"), ui.text("old")];
    page.add(status, old);
    await page.flush();
    const viewer = await site.view("full");
    const many = ui.stack({ children: Array.from("abcdef", (value) => ui.text(value)) });
    status.value = "after";
    page.add(many);
    await assert.rejects(page.flush(), /5/);
    await viewer.settled();
    assert.deepEqual(texts(viewer), ["before", "old"]);

    many.children.length = 1;
    status.bold = true;
    old.remove();
    await patches(viewer, page);
    assert.deepEqual(texts(viewer), ["after", "a"]);
  });

  Deno.test(`${way}: a value and the page agree after a user and the script both wrote`, async () => {
    await using site = await startSite(way);
    const page = await site.page("race");
    const box = ui.textbox();
    page.add(box);
    await page.flush();
    const viewer = await site.view("race");
    for (let round = 0; round < 20; round++) {
      const typed = viewer.type(box.id, `user ${round}`);
      if (round % 2) await new Promise((resolve) => setTimeout(resolve));
      box.value = `script ${round}`;
      await Promise.all([typed, page.flush()]);
      await until(async () => box.value === await page.send`get ${box} value`, "them to agree");
    }
  });
}

Deno.test("any series of changes to children leaves the page like the tree", async () => {
  await using site = await startSite();
  const index = fc.nat(7);
  const step = fc.tuple(
    fc.constantFrom("add", "unshift", "splice", "reverse", "assign", "remove", "flush"),
    fc.nat(3),
    index,
    index,
  );
  let count = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 30, size: "max" }), async (steps) => {
      const name = `tree${count++}`;
      const page = await site.page(name);
      const viewer = await site.view(name);
      const stacks = ["a", "b", "c"].map((data) =>
        ui.stack({ data, id: data === "c" ? data : undefined })
      );
      const controls = [...stacks, ...Array.from("12345", (data) => ui.text({ data }))];
      for (const [verb, at, one, other] of steps) {
        const parent = stacks[at] ?? page;
        const child = controls[one];
        const holds = (outer) => outer === parent || outer.children?.some(holds);
        if (holds(child)) continue;
        if (verb === "add") parent.add(child);
        else if (verb === "remove") child.remove();
        else if (verb === "flush") await page.flush();
        else if (verb === "reverse") parent.children.reverse();
        else if (parent.children.includes(child)) parent.children.splice(other, 1);
        else if (verb === "unshift") parent.children.unshift(child);
        else if (verb === "splice") parent.children.splice(other, 1, child);
        else parent.children = [child, ...parent.children.slice(1)];
      }
      await patches(viewer, page);
      const wanted = (parent) => (parent.children ?? []).map((one) => [one.data, wanted(one)]);
      const shown = (parent) => parent.children.map((one) => [one.props.get("data"), shown(one)]);
      assert.deepEqual(shown(viewer.tree.root), wanted(page));
      await viewer.close();
    }),
    seeded(40),
  );
});

Deno.test("moving one child sends only that child", async () => {
  await using site = await startSite();
  const page = await site.page("move");
  page.add(...Array.from("abcde", (value) => ui.text(value)));
  await page.flush();
  const viewer = await site.view("move");
  page.children.unshift(page.children.pop());
  const [changes] = await patches(viewer, page);
  assert.deepEqual(changes.map(({ op }) => op), ["remove", "add"]);
  assert.deepEqual(texts(viewer), [..."eabcd"]);
});

Deno.test("a password reaches the script, but no other viewer even if its box is moved", async () => {
  await using site = await startSite();
  const page = await site.page("secret");
  const box = ui.textbox({ password: true });
  page.add(box);
  await page.flush();
  const [ann, bob] = [await site.view("secret"), await site.view("secret")];
  await ann.type(box.id, "hunter2");
  assert.equal(box.value, "hunter2");
  box.label = "Password";
  await page.flush();
  page.add(ui.stack({ children: [box] }));
  await bob.shows(box.id);
  assert.doesNotMatch(JSON.stringify(bob.messages), /hunter2/);
});

Deno.test("hosts of a shared page add to it, take over ids, and empty it only when asked", async () => {
  await using site = await startSite();
  for (const run of ["1", "2"]) {
    await using page = await site.pages.page("runs");
    const ok = ui.text({ id: "ok", value: `inner ${run}` });
    page.add(
      ui.stack({ id: "top", children: [ok, ui.text(`loose ${run}`)] }),
      ui.text(`run ${run}`),
    );
    assert.equal(ok.id, "top:ok");
  }
  const viewer = await site.view("runs");
  assert.deepEqual(texts(viewer), ["inner 2", "loose 2", "run 1", "run 2"]);
  const page = await site.page("runs");
  page.clean();
  page.add(ui.text("fresh"));
  assert.equal((await patches(viewer, page)).length, 1);
  assert.deepEqual(texts(viewer), ["fresh"]);
});

Deno.test("every builder makes its control, and parts go where the page expects them", async () => {
  await using site = await startSite();
  const page = await site.page("every");
  const bare = Object.values(ui).map((builder) => builder({}));
  const anchor = ui.button({ text: "?" });
  const dismissed = [];
  const message = ui.message({
    kind: "warning",
    data: "d",
    actions: ["Yes"],
    onDismiss: ({ value }) => dismissed.push(value),
  });
  page.add(
    ui.callout({ id: "tip", target: anchor }),
    anchor,
    message,
    ui.dialog({ id: "ask", kind: "close", footer: [ui.button({ id: "ok" })] }),
    ui.toolbar({ id: "bar", far: [ui.item({ id: "help" })] }),
    ui.stack({ children: bare }),
  );
  await page.flush();
  const viewer = await site.view("every");
  assert.equal(new Set(bare.map(({ id }) => viewer.tree.find(id).type)).size, 36);
  assert.equal(viewer.prop("tip", "target"), anchor.id);
  assert.equal(viewer.prop("ask", "type"), "close");
  assert.equal(viewer.tree.find("ask:ok").parent.type, "footer");
  assert.equal(viewer.tree.find("bar:help").parent.type, "far");

  const { id } = message;
  await viewer.input([{ id, props: { visible: "false" } }], {
    target: id,
    name: "dismiss",
    value: "Yes",
  });
  assert.deepEqual([dismissed, message.visible], [["Yes"], false]);
});

Deno.test("a mistake in a control fails where it is made", async () => {
  assert.throws(() => ui.textbox({ lable: "x" }), /Unknown option "lable" for a textbox/);
  assert.throws(() => ui.slider({ value: "3" }), /"value" must be a finite number: "3"/);
  assert.throws(() => ui.text({ size: "huge" }), /"size" must be one of tiny/);
  assert.throws(() => ui.button({ id: "a:b" }), /"id" must be/);
  assert.throws(() => ui.stack({ children: ["x"] }), /"children" must be a list of controls: "x"/);
  assert.throws(() => ui.text().valeu = "x", /A text has no "valeu"/);
  assert.throws(() => ui.grid({ columns: [{ feild: "x" }] }), /Unknown option "feild"/);
  const inner = ui.stack();
  assert.throws(() => inner.add(ui.stack({ children: [inner] })), /inside itself/);

  await using site = await startSite();
  const shared = ui.text("mine");
  const first = await site.page("first");
  first.add(shared);
  const second = await site.page("second");
  assert.throws(() => second.add(shared), /belongs to another page or session/);
  assert.equal(first.children[0], shared);
});

Deno.test("builders have the properties for headings, trust and screen readers", async () => {
  await using site = await startSite();
  const page = await site.page("extras");
  const titled = ["icon", "nav", "barChart", "verticalBarChart", "lineChart", "pieChart"];
  const cases = [
    [ui.text({ heading: 2 }), "heading", "2"],
    [ui.html({ sanitize: false }), "sanitize", "false"],
    [ui.iframe({ sandbox: "allow-forms" }), "sandbox", "allow-forms"],
    [ui.grid({ rows: [], columns: [], title: "Load" }), "title", "Load"],
    ...[...titled, "textbox", "checkbox"].map((
      name,
    ) => [ui[name]({ title: "Load" }), "title", "Load"]),
  ];
  page.add(...cases.map(([control]) => control));
  for (const [control, name, value] of cases) {
    assert.equal(await page.send`get ${control} ${name}`, value, control.type);
  }
  assert.throws(() => ui.text({ heading: 7 }), /"heading" must be one of 1, 2/);
});
