import assert from "node:assert/strict";
import * as fc from "fast-check";
import { openKvStore } from "@portico/server";
import { asyncRoute, task } from "@portico/server/jobs";
import { Selection } from "../../lib/jobs/watch/selection.ts";
import { fakeClock } from "../jobs/clock.ts";
import { anyone, by, submit } from "../jobs/routes/support.ts";
import { json, TempFolder, testApp } from "../support/app.ts";
import { awkwardText, garbled, seeded, textOf, unlessRefused } from "../support/properties.ts";

const inMemory = () => testApp({ store: openKvStore({ path: ":memory:" }) });

Deno.test("cursors lead once through the runs that a filter matches, newest first", async () => {
  using clock = fakeClock();
  const start = Date.now();
  await using app = inMemory();
  const work = task(app, { name: "work" }, () => {});
  // An owner's name may begin another's, and several runs share each millisecond.
  const owners = [undefined, "a", "a/b", "ab"];
  const newestFirst = [];
  for (let input = 0; input < 24; input++) {
    if (input % 5 === 0) await clock.advance(1);
    const run = await work.submit(input, { owner: owners[input % 4], delay: "1h" });
    newestFirst.unshift(input % 3 === 0 ? await work.cancel(run.id) : run);
  }
  const near = fc.integer({ min: start, max: start + 6 }).map((time) => new Date(time));
  const time = fc.oneof({ arbitrary: near, weight: 4 }, fc.date({ noInvalidDate: true }));
  const filters = fc.record({
    limit: fc.integer({ min: 1, max: 9 }),
    owner: fc.constantFrom(...owners),
    state: fc.subarray(["pending", "cancelled", "failed"], { minLength: 1 }),
    since: time,
    before: time,
    where: fc.constant(({ input }) => input % 2 === 0),
  }, { requiredKeys: ["limit"] });

  const property = fc.asyncProperty(filters, async (filter) => {
    const { limit, owner, state, since = -Infinity, before = Infinity, where } = filter;
    const expected = newestFirst.filter((run) =>
      (!owner || run.owner === owner) && (state?.includes(run.state) ?? true) &&
      since <= run.createdAt && run.createdAt < before && (where?.(run) ?? true)
    );
    const listed = [];
    let cursor;
    do {
      const page = await work.list({ ...filter, cursor });
      assert.ok(page.runs.length <= limit && (!page.cursor || page.cursor !== cursor));
      listed.push(...page.runs);
      cursor = page.cursor;
    } while (cursor);
    assert.deepEqual(listed, expected);
  });
  await fc.assert(property, seeded());
});

Deno.test("a garbled cursor or time gets 400, or only the caller's own older runs", async () => {
  await using app = inMemory();
  asyncRoute(app, "POST", "/scan", { auth: anyone }, () => {});
  const runs = [];
  for (const username of ["ann", "bob", "ann", "bob", "ann"]) {
    const location = await submit(app, "/scan", undefined, by({ username }));
    runs.unshift({ id: location.split("/").at(-1), username });
  }
  const list = (query) =>
    app.request(`/scan/runs?${new URLSearchParams(query)}`, by({ username: "ann" }));
  const cursors = fc.oneof(garbled(runs.map(({ id }) => id), [..."0fF/\n\0 "]), awkwardText);
  const byCursor = fc.asyncProperty(cursors.filter(Boolean), async (cursor) => {
    if (cursor.length !== 36 || /[^\da-f]/.test(cursor)) {
      return assert.equal((await json(list({ cursor }), 400)).code, "invalid_cursor");
    }
    const older = runs.filter(({ id, username }) => username === "ann" && id < cursor);
    const page = await json(list({ cursor }));
    assert.deepEqual(page.runs.map(({ id }) => id), older.map(({ id }) => id));
  });
  await fc.assert(byCursor, seeded(200));

  const times = garbled(
    ["2016-12-31T23:59:60Z", "2024-02-29t01:02:03.456+05:30", "2016-12-31T18:59:60.5-05:00"],
    [..."0369:-+.TZz "],
  );
  const byTime = fc.asyncProperty(fc.constantFrom("since", "before"), times, async (name, time) => {
    const response = await list({ [name]: time });
    const { code } = await response.json();
    assert.ok(response.ok || code === "validation_failed", code);
  });
  await fc.assert(byTime, seeded(200));
});

/** The model of `*` and `?` within one name, which shares no code with the real matchers. */
function fits([sign, ...signs]: string[], letters: string[]): boolean {
  if (sign === undefined) return letters.length === 0;
  if (sign === "*" && fits(signs, letters)) return true;
  if (letters.length === 0) return false;
  if (sign === "*") return fits([sign, ...signs], letters.slice(1));
  return (sign === "?" || sign === letters[0]) && fits(signs, letters.slice(1));
}

/** A name of a file or folder, or a pattern for one. */
function partOf(...pieces: string[]): fc.Arbitrary<string> {
  return fc.string({ unit: fc.constantFrom(...pieces), minLength: 1, maxLength: 3 })
    .filter((part) => !/^\.\.?$|\*\*/.test(part));
}

/** Patterns, with a path made from them so that it often fits, and perhaps some more levels. */
function patternsAndPath(...letters: string[]): fc.Arbitrary<[string[], string[]]> {
  const name = partOf(...letters);
  const level = fc.tuple(partOf(...letters, "*", "*", "?"), name, fc.nat(4))
    .map((
      [pattern, text, chance],
    ) => [pattern, chance ? pattern.replace(/[*?]/g, () => text) : text]);
  const more = fc.array(name, { maxLength: 2 });
  return fc.tuple(fc.array(level, { minLength: 1, maxLength: 2 }), more).map(([levels, more]) => [
    levels.map(([pattern]) => pattern),
    [...levels.map(([, part]) => part), ...more],
  ]);
}

Deno.test("a watcher's path has no special signs but * and ?, and captures any folder", async () => {
  using folder = new TempFolder();
  const cases = patternsAndPath(..."ab.+([{$^|\\\n é😀");
  const property = fc.property(cases, fc.boolean(), ([patterns, parts], recursive) => {
    const path = [":__proto__", ...patterns].join("/");
    const selection = new Selection({ path, recursive }, folder.path);
    const name = [parts[0], ...parts].join("/");
    const isMatch = patterns.every((pattern, at) => fits([...pattern], [...parts[at]]));
    const isInReach = recursive || parts.length <= patterns.length + 1;
    assert.equal(selection.selects(name, false), isMatch && isInReach);
    assert.deepEqual(Object.entries(selection.paramsOf(name)), [["__proto__", parts[0]]]);
  });
  await fc.assert(property, seeded(500));
});

Deno.test("a glob with a slash starts at the top, and an excluded folder hides all in it", async () => {
  using folder = new TempFolder();
  const cases = patternsAndPath(..."ab.-$ \né");
  const [starts, ends] = [fc.constantFrom("", "/", "./"), fc.constantFrom("", "/")];
  const property = fc.property(cases, starts, ends, ([patterns, parts], start, end) => {
    const glob = start + patterns.join("/") + end;
    const isAnchored = start !== "" || patterns.length > 1;
    const matches = (parts: string[]) => {
      const compared = isAnchored ? parts : parts.slice(-1);
      return compared.length === patterns.length &&
        patterns.every((pattern, at) => fits([...pattern], [...compared[at]]));
    };
    const selects = (globs) =>
      new Selection({ path: ".", ...globs }, folder.path).selects(parts.join("/"), false);
    assert.equal(selects({ include: glob }), matches(parts));
    assert.equal(
      selects({ exclude: glob }),
      !parts.some((_, at) => matches(parts.slice(0, at + 1))),
    );
  });
  await fc.assert(property, seeded(500));
});

Deno.test("any path or glob is refused as an option, or can judge any name", async () => {
  using folder = new TempFolder();
  const text = textOf(..."a/.*?:!\\()[]{},|+@-\0", "**", "..", "[z-a]", "{1..3}");
  const option = fc.constantFrom("path", "include", "exclude");
  const property = fc.asyncProperty(option, text, awkwardText, async (option, text, name) => {
    const options = { path: ".", [option]: text };
    const selection = await unlessRefused(() => new Selection(options, folder.path));
    if (selection?.selects(name, false)) assert.ok(selection.admits(name));
  });
  await fc.assert(property, seeded(1000));
});
