import assert from "node:assert/strict";
import * as fc from "fast-check";
import { cronTimes } from "@portico/server/jobs";
import { seeded } from "../../support/properties.ts";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

/** Changes of the clocks: by an hour, half an hour, two hours and a day, some at midnight. */
const CHANGES = [
  ["Europe/Berlin", "2027-03-28T01:00Z"],
  ["Europe/Berlin", "2027-10-31T01:00Z"],
  ["America/New_York", "2027-03-14T07:00Z"],
  ["America/New_York", "2027-11-07T06:00Z"],
  ["Australia/Lord_Howe", "2027-04-03T15:00Z"],
  ["Australia/Lord_Howe", "2027-10-02T15:30Z"],
  ["Pacific/Chatham", "2027-04-03T14:00Z"],
  ["Pacific/Chatham", "2027-09-25T14:00Z"],
  ["America/Santiago", "2024-04-07T03:00Z"],
  ["America/Santiago", "2024-09-08T04:00Z"],
  ["America/Nuuk", "2025-03-30T01:00Z"],
  ["America/Nuuk", "2025-10-26T01:00Z"],
  ["Antarctica/Troll", "2027-03-28T01:00Z"],
  ["Antarctica/Troll", "2027-10-31T01:00Z"],
  ["Pacific/Apia", "2011-12-30T10:00Z"],
];

function times(cron: string, timeZone: string, after: string, count: number): string[] {
  return cronTimes(cron, { timeZone, after: new Date(after) }).take(count)
    .map((time) => time.toISOString().slice(5, 16)).toArray();
}

Deno.test("a fixed time runs once on the days of change; in spring, as the gap ends", () => {
  assert.deepEqual(times("30 2 * * *", "Europe/Berlin", "2027-03-27", 3), [
    "03-27T01:30",
    "03-28T01:00",
    "03-29T00:30",
  ]);
  assert.deepEqual(times("30 2 * * *", "Europe/Berlin", "2027-10-30", 3), [
    "10-30T00:30",
    "10-31T00:30",
    "11-01T01:30",
  ]);
  assert.deepEqual(times("30 2 * * *", "Europe/Berlin", "2027-10-31T01:10Z", 1), ["11-01T01:30"]);
});

Deno.test("a fixed time in a gap that begins or ends at midnight is not lost", () => {
  assert.deepEqual(times("@daily", "America/Santiago", "2024-09-07T12:00Z", 1), ["09-08T04:00"]);
  assert.deepEqual(times("30 23 * * SAT", "America/Nuuk", "2025-03-29", 1), ["03-30T01:00"]);
});

Deno.test("an interval keeps its rhythm through every change", () => {
  for (const [timeZone, change] of CHANGES) {
    for (const cron of ["*/15 * * * *", "0,15,30,45 0-23 * * *"]) {
      const start = Date.parse(change) - 3 * HOUR;
      const found = cronTimes(cron, { timeZone, after: new Date(start) }).take(24).toArray();
      assert.deepEqual(found, found.map((_, index) => new Date(start + (index + 1) * 15 * MINUTE)));
    }
  }
});

/** What the clocks show at each minute of four days, by `Intl`, as a time in UTC. */
function clockReadings(timeZone: string, change: number): { time: number; shown: number }[] {
  const format = new Intl.DateTimeFormat("sv", {
    timeZone,
    dateStyle: "short",
    timeStyle: "short",
  });
  const readings = Array.from({ length: 96 * 60 }, (_, minute) => {
    const time = change - 48 * HOUR + minute * MINUTE;
    return { time, shown: Date.parse(`${format.format(time)}Z`) };
  });
  const [before, at] = readings.slice(48 * 60 - 1);
  assert.notEqual(at.shown - before.shown, MINUTE, `The clocks of ${timeZone} change`);
  return readings;
}

/** A field's text, with the values that it stands for. */
function field(lowest: number, highest: number, likely: number[]) {
  const value = fc.oneof(fc.integer({ min: lowest, max: highest }), fc.constantFrom(...likely));
  const step = fc.integer({ min: 1, max: 6 });
  const span = (text: string, from: number, to: number, by = 1) => ({
    text,
    has: (one: number) => one >= from && one <= to && (one - from) % by === 0,
  });
  const ends = fc.tuple(value, value).map((pair) => pair.sort((a, b) => a - b));
  return fc.oneof(
    fc.constant(span("*", lowest, highest)),
    step.map((by) => span(`*/${by}`, lowest, highest, by)),
    fc.tuple(value, step).map(([from, by]) => span(`${from}/${by}`, from, highest, by)),
    ends.map(([from, to]) => span(`${from}-${to}`, from, to)),
    {
      weight: 5,
      arbitrary: fc.array(value, { minLength: 1, maxLength: 3 })
        .map((list) => ({ text: list.join(), has: (one: number) => list.includes(one) })),
    },
  );
}

Deno.test("any expression agrees with a clock that is read every minute", async () => {
  const any = { text: "*", has: () => true };
  for (const [timeZone, change] of CHANGES) {
    const readings = clockReadings(timeZone, Date.parse(change));
    const today = new Date(readings[48 * 60].shown);
    const property = fc.property(
      field(0, 59, [0, 15, 30, 45]),
      field(0, 23, [23, 0, 1, 2, 3]),
      fc.oneof(fc.constant(any), field(1, 31, [today.getUTCDate()])),
      fc.oneof(fc.constant(any), field(0, 6, [6, 0])),
      fc.constantFrom("either" as const, "both" as const),
      fc.integer({ min: -4 * HOUR, max: 3 * HOUR }),
      (minute, hour, day, weekday, dayMatch, shift) => {
        const takesEither = dayMatch === "either" && day.text !== "*" && weekday.text !== "*";
        const matches = (shown: number) => {
          const at = new Date(shown);
          const days = [day.has(at.getUTCDate()), weekday.has(at.getUTCDay())];
          return minute.has(at.getUTCMinutes()) && hour.has(at.getUTCHours()) &&
            (takesEither ? days.some(Boolean) : days.every(Boolean));
        };
        const isRhythm = /[*/]/.test(minute.text + hour.text) || hour.text === "0-23";
        let reached = readings[0].shown;
        const due = readings.filter(({ shown }) => {
          if (isRhythm) return matches(shown);
          let hasPassedOne = false;
          while (reached < shown) hasPassedOne = matches(reached += MINUTE) || hasPassedOne;
          return hasPassedOne;
        });

        const after = Date.parse(change) + shift;
        const expected = due.map(({ time }) => time).filter((time) => time > after).slice(0, 150);
        const cron = `${minute.text} ${hour.text} ${day.text} * ${weekday.text}`;
        const found = cronTimes(cron, { timeZone, dayMatch, after: new Date(after) }).map(Number);
        assert.deepEqual(expected.map(() => found.next().value), expected, `${cron} ${timeZone}`);
        if (expected.length < 150) assert.ok(found.next().value! > readings.at(-1)!.time, cron);
      },
    );
    await fc.assert(property, seeded(60, Date.parse(change) / 1000));
  }
});
