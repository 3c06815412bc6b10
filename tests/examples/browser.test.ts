import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { TempFolder, until } from "../support/app.ts";
import { openPage } from "../support/browser.ts";
import { startDesk, testWith } from "../support/programs.ts";

const SCRIPT = "<script>alert(1)</script>";

testWith(
  ["chromium"],
  "a browser adds a task, uploads and browses, and markup stays text",
  async () => {
    using data = new TempFolder({ "files/old <script>/<img src=x onerror=alert(2)>.txt": "inner" });
    await using desk = await startDesk(data);
    await using page = await openPage();

    await page.goto(desk.url);
    await page.getByLabel("Title").fill(SCRIPT);
    await page.getByRole("button", { name: "Add" }).click();
    await page.getByRole("link", { name: SCRIPT, exact: true }).waitFor();

    const file = (name: string) => ({ name, mimeType: "text/html", buffer: Buffer.from(SCRIPT) });
    await page.getByLabel("Files").setInputFiles([file("résumé 報告.html"), file("<script>.html")]);
    await page.getByRole("button", { name: "Upload" }).click();
    await page.waitForURL("**/files/");
    const names = () => page.locator("tbody a").allTextContents();
    assert.deepEqual(await names(), ["old <script>/", "_script_.html", "résumé 報告.html"]);

    const downloading = page.waitForEvent("download");
    await page.getByRole("link", { name: "résumé" }).click();
    const download = await downloading;
    assert.equal(download.suggestedFilename(), "résumé 報告.html");
    assert.equal(Deno.readTextFileSync(await download.path()), SCRIPT);

    await page.getByRole("link", { name: "old" }).click();
    await page.getByRole("heading", { name: "old <script>" }).waitFor();
    assert.deepEqual(await names(), ["<img src=x onerror=alert(2)>.txt"]);

    await page.goto(`${desk.url}/${encodeURIComponent("<img src=x onerror=alert(3)>")}`);
    await page.getByText("There is nothing at /<img src=x onerror=alert(3)>").waitFor();
    assert.deepEqual(page.dialogs, []);
  },
);

testWith(["chromium"], "the desk's pages work under a base path", async () => {
  using data = new TempFolder();
  await using desk = await startDesk(data, { PORTICO__SERVER__BASE_PATH: "/ops/desk" });
  const home = `${desk.url}/ops/desk/`;
  await using page = await openPage();
  const failed: string[] = [];
  page.on("response", (response) => {
    const isOwn = !response.url().endsWith("/favicon.ico");
    if (isOwn && response.status() >= 400) failed.push(response.url());
  });

  // Without its slash, where a relative link would lead out of the app.
  await page.goto(home.slice(0, -1));
  assert.deepEqual(failed, []);
  await page.getByLabel("Title").fill("Oil the gate");
  await page.getByRole("button", { name: "Add" }).click();
  await page.getByRole("link", { name: "Oil the gate" }).waitFor();
  await page.getByLabel("Text to echo").fill("Hello");
  await page.getByRole("button", { name: "Send" }).click();
  await page.getByText("It answered: Hello").waitFor();
  await until(async () => {
    await page.request.post(`${home}api/tasks`, { data: { title: "Sweep" } });
    return await page.locator("#changes li").count() > 0;
  }, "an event");

  await page.getByRole("link", { name: "Log in" }).click();
  await page.getByLabel("Username").fill("viewer");
  await page.getByLabel("Password").fill("demo-viewer");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Log out" }).waitFor();
  const links = await page.locator("a").evaluateAll((all) => all.map(({ href }) => href));
  assert.deepEqual(links.filter((href) => !href.startsWith(home)), []);
  await page.getByRole("button", { name: "Log out" }).click();
  await page.waitForURL(`${home}login`);

  await page.goto(home);
  await page.getByRole("link", { name: "Open the desk" }).click();
  await page.getByLabel("Title").fill("Paint the fence");
  await page.getByRole("button", { name: "Add" }).click();
  await page.getByText("Paint the fence").waitFor();
  await page.getByRole("link", { name: "Back to the home page" }).click();
  await page.getByRole("link", { name: "report's form" }).click();
  await page.getByRole("button", { name: "Count" }).click();
  await page.getByText("Cancelled").waitFor();

  await page.goto(home);
  const file = { name: "a.txt", mimeType: "text/plain", buffer: Buffer.from("a") };
  await page.getByLabel("Files").setInputFiles(file);
  await page.getByRole("button", { name: "Upload" }).click();
  await page.waitForURL(`${home}files/`);
  assert.deepEqual(failed, []);
});
