import assert from "node:assert/strict";
import { createSessions, form, loginRoutes, optional } from "@portico/server/auth";
import { livePages, ui } from "@portico/server/ui";
import { checkPassword } from "../../auth/support.ts";
import { testApp, until } from "../../support/app.ts";
import { openPage } from "../../support/browser.ts";
import { testWith } from "../../support/programs.ts";

testWith(["chromium"], "live pages follow a login's session", async (t) => {
  await using app = testApp();
  const sessions = createSessions(app, { sliding: true });
  const login = loginRoutes(app, { sessions, method: form(checkPassword) });
  const pages = livePages(app, { auth: optional(login) });
  let clicks = 0;
  const payroll = await pages.page("payroll", { auth: login });
  payroll.add(ui.button({ text: "Pay", onClick: () => clicks++ }));
  await pages.app(
    "hello",
    (page) => page.add(ui.text({ value: `Hi, ${page.userLogin || "you"}` })),
  );
  await app.listen({ port: 0 });
  await using tab = await openPage();
  tab.setDefaultTimeout(15_000);
  const post = (path: string, form = {}) =>
    tab.request.post(app.url + path, { form, maxRedirects: 0 });
  async function visit(name: string): Promise<void> {
    await post("/login", { username: "kim", password: "pä:ss" });
    await tab.goto(`${app.url}/ui/${name}`);
  }

  await t.step("a logout elsewhere takes a protected page away", async () => {
    await visit("payroll");
    await tab.getByRole("button", { name: "Pay" }).click();
    await until(() => clicks === 1);
    await post("/logout");
    await tab.getByText("Your sign-in has ended").waitFor();
    assert.equal(await tab.getByRole("button", { name: "Pay" }).count(), 0);
  });

  await t.step("a page that is open to all goes on without the user", async () => {
    await visit("hello");
    await tab.getByText("Hi, kim").waitFor();
    await post("/logout");
    await tab.getByText("Hi, you").waitFor();
  });

  await t.step("using a page makes a request each minute, which renews the session", async () => {
    let renewals = 0;
    app.after((c) => void (c.req.method === "HEAD" && c.input.user && renewals++));
    await visit("payroll");
    const pay = tab.getByRole("button", { name: "Pay" });
    await pay.click();
    await tab.clock.setFixedTime(Date.now() + 120_000);
    await pay.click();
    await pay.click();
    await until(() => clicks === 4 && renewals > 0, "a renewal");
    assert.equal(renewals, 1);
  });
});
