import assert from "node:assert/strict";
import type { Page as Tab, WebSocketRoute } from "playwright-core";
import type { AppOptions } from "@portico/server";
import { livePages, type Page } from "@portico/server/ui";
import { testApp, until } from "../support/app.ts";
import { sharedBrowser } from "../support/browser.ts";
import { testWith } from "../support/programs.ts";

/** A script's side of a page, with the events that it has heard as `target name data`. */
export function hostOf(page: Page) {
  const heard: string[] = [];
  (async () => {
    for await (const { target, name, data } of page.events()) {
      heard.push(`${target} ${name} ${data}`.trim());
    }
  })();
  return {
    page,
    heard,
    send: (command: string) => page.send(command),
    /** Asserts on the controls' next events, apart from those about the focus. */
    async hears(...expected: string[]) {
      const notable = () => heard.filter((event) => !/^page |^\S+ (focus|blur)\b/.test(event));
      await until(() => notable().length >= expected.length, expected.join(", "));
      assert.deepEqual(notable(), expected);
      heard.length = 0;
    },
    /** Waits for a property, given as `id name`, to have a value on the server. */
    stores: (property: string, value: string) =>
      until(async () => await page.send(`get ${property}`) === value, `${property} = ${value}`),
  };
}

/** Stands between a tab and the server, to delay or cut what passes. Call it before `goto`. */
export async function tapSocket(tab: Tab) {
  let ends: WebSocketRoute[] = [];
  let held: (() => void)[] | undefined;
  let isCut = false;
  await tab.routeWebSocket(/./, (browser) => {
    if (isCut) return void browser.close();
    const server = browser.connectToServer();
    ends = [browser, server];
    browser.onMessage((data) => held ? held.push(() => server.send(data)) : server.send(data));
  });
  return {
    /** Keeps the browser's messages back until `release`. */
    hold: () => void (held = []),
    release() {
      held?.forEach((send) => send());
      held = undefined;
    },
    async cut() {
      isCut = true;
      held = undefined;
      await Promise.all(ends.map((end) => end.close()));
    },
    mend: () => void (isCut = false),
  };
}

/** A server of live pages and a browser, which the steps of one test share. */
async function openStage(options: AppOptions) {
  const app = testApp(options);
  const pages = livePages(app);
  await app.listen({ port: 0 });
  const browser = await sharedBrowser();
  const crashes: Error[] = [];

  /** A tab of a visitor who shares nothing with the others. */
  async function newTab(options: Parameters<typeof browser.newPage>[0] = {}) {
    const tab = await browser.newPage({ locale: "en-US", ...options });
    const logged: string[] = [];
    tab.on("pageerror", (error) => crashes.push(error));
    tab.on("console", (message) => logged.push(message.text()));
    return Object.assign(tab, {
      logged,
      control: (id: string) => tab.locator(`[data-id="${id}"]`),
      /** Waits for a field to show a value. */
      shows: (label: string, value: string) =>
        until(async () => await tab.getByLabel(label).inputValue() === value, `"${value}"`),
    });
  }

  /** A new shared page with these controls. */
  async function publish(controls: string) {
    const host = hostOf(await pages.page("*"));
    await host.send(`add\n${controls}`);
    return host;
  }

  return {
    app,
    pages,
    newTab,
    publish,
    /** A new shared page with these controls, and a tab that shows it. */
    async show(controls: string) {
      const [host, tab] = await Promise.all([publish(controls), newTab()]);
      await tab.goto(host.page.url);
      await tab.control("page").waitFor();
      return { host, tab };
    },
    /** Closes the tabs, and fails if a script in one of them threw. */
    async tidy() {
      await Promise.all(browser.contexts().map((context) => context.close()));
      assert.deepEqual(crashes.splice(0), []);
    },
    [Symbol.asyncDispose]: () => app[Symbol.asyncDispose](),
  };
}

export type Stage = Awaited<ReturnType<typeof openStage>>;

/** One test with a step for each case, so that the server starts once. */
export function browserTests(
  name: string,
  cases: Record<string, (stage: Stage) => Promise<void>>,
  options: AppOptions = {},
): void {
  testWith(["chromium"], name, async (t) => {
    await using stage = await openStage(options);
    for (const [title, run] of Object.entries(cases)) {
      await t.step(title, () => run(stage).finally(stage.tidy));
    }
  });
}
