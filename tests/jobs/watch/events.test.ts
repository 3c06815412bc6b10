import assert from "node:assert/strict";
import { watchFiles } from "@portico/server/jobs";
import { watching } from "./support.ts";

Deno.test("a file is created, changed, renamed and deleted", async () => {
  await using site = await watching({}, { "in/old.txt": "" });
  await site.check("echo a > a.txt; echo b >> a.txt", "created a.txt");
  await site.check("cat a.txt; echo c >> a.txt", "changed a.txt");
  await site.check("mv a.txt 'b é.txt'", "renamed a.txt > b é.txt");
  await site.check("rm 'b é.txt'; echo new > c.txt", "deleted b é.txt", "created c.txt");
  const { time, signal, ...renamed } = site.events[2];
  assert.deepEqual(renamed, {
    type: "renamed",
    name: "b é.txt",
    path: site.app.folder.at("in/b é.txt"),
    previous: { name: "a.txt", path: site.app.folder.at("in/a.txt") },
    params: {},
    isFolder: false,
  });
  assert.ok(time > site.events[1].time && !signal.aborted);
  assert.deepEqual(site.watcher.status(), {
    isWatching: true,
    files: 2,
    count: 5,
    lastEventAt: site.events[4].time,
  });
});

Deno.test("however an editor saves, it is one change", async () => {
  await using site = await watching({}, { "in/a": "x" });
  await site.check("echo 1 > .a.tmp; mv .a.tmp a", "changed a");
  await site.check("sed -i s/1/2/ a", "changed a");
  await site.check("touch 4913; rm 4913; mv a a~; echo 3 > a; rm a~", "changed a");
  await site.check("rm a; echo 4 > a", "changed a");
  await site.check("echo 5 > b", "created b");
  await site.check("mv b a", "deleted b", "changed a");
  await site.check("mv a c; echo 6 >> c", "renamed a > c", "changed c");
});

Deno.test("subfolders are followed when they are made, renamed, and moved out and in", async () => {
  await using site = await watching();
  await site.check("mkdir -p a/b/c; echo 1 > a/b/c/f", "created a/b/c/f");
  await site.check("mv a z", "renamed a/b/c/f > z/b/c/f");
  await site.check("echo 2 >> z/b/c/f", "changed z/b/c/f");
  await site.check("mv z ../out", "deleted z/b/c/f");
  await site.check("echo 3 >> ../out/b/c/f; mv ../out back", "created back/b/c/f");
  await site.check("echo 4 >> back/b/c/f", "changed back/b/c/f");
  await site.check("rm -r back; touch back", "deleted back/b/c/f", "created back");
});

Deno.test("folders get events if they are asked for, but not for what they hold", async () => {
  await using site = await watching({ folders: true });
  await site.check("mkdir a", "created a/");
  await site.check("touch a/f a", "created a/f");
  await site.check("mv a b", "renamed a > b/", "renamed a/f > b/f");
  await site.check("rm -r b", "deleted b/f", "deleted b/");
});

Deno.test("events and attributes can be chosen, also later", async () => {
  const files = { "in/a": "1", "in/sub/b": "1" };
  await using site = await watching({ events: ["existed", "changed"] }, files);
  await site.expect("existed a", "existed sub/b");
  await site.check("touch c; chmod 600 sub/b; touch -d 2001-01-01 a", "changed a");
  site.watcher.edit({ attributes: ["size", "permissions"] });
  await site.check("chmod 644 sub/b; touch a; echo 1 > c", "changed sub/b", "changed c");
});

Deno.test("a file is told of once it has been quiet, whatever others do", async () => {
  await using site = await watching({ debounce: "5s" });
  const told = () => site.events.map(({ name }) => name);
  await site.sh("mkdir new; touch new/busy new/quiet");
  await site.clock.until(
    () => site.sh("echo more >> new/busy").then(() => told().length > 0),
    "the quiet file",
    "250ms",
  );
  assert.deepEqual(told(), ["new/quiet"]);
  assert.ok(site.events[0].time >= new Date("2027-01-01T00:00:05Z"));
  await site.clock.until(() => told().length > 1, "the busy file", "250ms");
  await site.expect("created new/quiet", "created new/busy");
});

Deno.test("maxWait tells of a file that is never quiet", async () => {
  await using site = await watching({ debounce: "1h", maxWait: "2s" });
  const write = () => site.sh("echo more >> log").then(() => site.events.length === 2);
  await site.clock.until(write, "two events", "250ms");
  assert.deepEqual(site.events.map(({ type }) => type), ["created", "changed"]);
  assert.ok(site.events[1].time < new Date("2027-01-01T00:59Z"));
});

Deno.test("a link is what it leads to, as in a Kubernetes volume", async () => {
  await using site = await watching({ exclude: "..2*" }, { "in/..2001/app.yaml": "a" });
  await site.check("ln -s ..2001 ..data; ln -s ..data/app.yaml app.yaml", "created app.yaml");
  await site.check(
    "mkdir ..2002; echo b > ..2002/app.yaml; ln -s ..2002 ..new; mv -T ..new ..data; rm -r ..2001",
    "changed app.yaml",
  );
  await site.check("ln -s self self; ln -s . here; ln -s later link; touch a", "created a");
  await site.check("touch later", "created later", "created link");
});

Deno.test("a folder that links lead to is told of by its own name, also when they go", async () => {
  await using site = await watching({}, { "in/real/a": "" });
  await site.sh("ln -s real a-link; ln -s real z-link; mv ../in ../was; cp -a ../was ../in");
  await site.expect("changed real/a");
  await site.check("touch real/b", "created real/b");
  await site.check("rm a-link z-link; touch c", "created c");
  await site.check("touch real/d", "created real/d");
});

Deno.test("the folder may be deleted and come back", async () => {
  await using site = await watching({}, { "in/a": "" });
  await site.check("rm -r ../in", "deleted a");
  assert.equal(site.watcher.status().isWatching, false);
  site.app.folder.write("in/b", "");
  await site.expect("created b");
  await site.check("touch c", "created c");
  const [warning, ...others] = await site.app.logged();
  assert.match(warning.message, /^The file watcher "in" waits for its folder/);
  assert.deepEqual(others, []);
});

Deno.test("a burst of files loses none", async () => {
  await using site = await watching();
  const names = Array.from({ length: 3000 }, (_, index) => `created ${index + 1}`);
  await site.check("seq 3000 | xargs touch", ...names);
});

Deno.test("a name that is not UTF-8 does not end the watch", async () => {
  await using site = await watching();
  await site.check("touch \"$(printf '\\377')\" a", "created a");
  await site.check("touch b", "created b");
});

Deno.test("polling finds a change that gives no event", async () => {
  await using site = await watching({ pollInterval: "500ms" }, { "in/a": "" });
  await site.check("ln a ../alias; touch b", "created b");
  await site.check("echo more >> ../alias", "changed a");
});

Deno.test("removing a watcher leaves one on an overlapping folder working", async () => {
  await using site = await watching({}, { "in/sub/a": "" });
  const inner = watchFiles(site.app, { path: "in/sub" }, () => assert.fail("It was removed"));
  await inner.ready();
  inner.remove();
  await site.check("touch b", "created b");
  await site.check("touch sub/c", "created sub/c");
  await assert.rejects(inner.scan(), { code: "invalid_state" });
  assert.deepEqual(await site.app.logged(), []);
});

Deno.test("the handler gets one event at a time; its errors are logged; stopping waits", async () => {
  await using site = await watching();
  const gate = Promise.withResolvers<void>();
  const steps: string[] = [];
  site.watcher.edit({
    async handler({ name }) {
      steps.push(name);
      if (name === "a") throw new Error("Broken");
      await gate.promise;
      steps.push("done");
    },
  });
  await site.sh("touch a b c");
  await site.clock.until(() => steps.length === 2, "the second event", 10);
  const logged = site.app.logged();
  await site.clock.advance("1s");
  assert.equal(site.app.status, "stopping");
  gate.resolve();
  assert.match((await logged)[0].line, /The file watcher "in" failed.*Broken/s);
  assert.deepEqual(steps, ["a", "b", "done"]);
});
