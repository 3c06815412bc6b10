import assert from "node:assert/strict";
import { connectApp, connectPage } from "../../../lib/ui/remote/connect.ts";
import { TempFolder, until } from "../../support/app.ts";
import { send, startPages, visit } from "./support.ts";

const noWindow = true;

/** A relay in front of a port, which can lose its connections or what the server says. */
function relay(port: number) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const open = new Set<Deno.Conn>();
  const state = { isDown: false, isMute: false, swallowed: 0 };
  const cut = () => open.forEach((one) => open.delete(one) && one[Symbol.dispose]());
  async function pump(from: Deno.Conn, to: Deno.Conn, isAnswer: boolean) {
    const chunk = new Uint8Array(65_536);
    for (let length; (length = await from.read(chunk));) {
      if (isAnswer && state.isMute) state.swallowed++;
      else await to.write(chunk.slice(0, length));
    }
  }
  (async () => {
    for await (const near of listener) {
      if (state.isDown) {
        near.close();
        continue;
      }
      const far = await Deno.connect({ hostname: "127.0.0.1", port });
      open.add(near).add(far);
      Promise.race([pump(near, far, false), pump(far, near, true)]).catch(() => {})
        .finally(() => [near, far].forEach((one) => one[Symbol.dispose]()));
    }
  })();
  return Object.assign(state, {
    server: `http://127.0.0.1:${listener.addr.port}/ui`,
    cut,
    [Symbol.dispose]() {
      listener.close();
      cut();
    },
  });
}

Deno.test("a page keeps its controls for the next host, unless that asks for a clean one", async () => {
  await using site = await startPages();
  const options = { server: site.server, noWindow };
  const first = await connectPage("Team/Board", options);
  assert.deepEqual([first.pageName, first.url], ["team/board", `${site.server}/team/board`]);
  assert.deepEqual(
    await send(first, "add stack id=s\ntext id=t value=a", "append s:t value=b", "get s:t value"),
    ["s s:t", "ab"],
  );
  await assert.rejects(send(first, "set s:t value=c", "set nothing a=b"), {
    code: "invalid_command",
    message: /nothing/,
  });
  const unawaited = send(first, "append s:t value=!");
  await first.close();
  await unawaited;
  await assert.rejects(send(first, "clean"), { code: "session_ended" });

  const second = await connectPage("team/board", options);
  assert.deepEqual(await send(second, "get s:t value"), ["ab!"]);
  const third = await connectPage("team/board", { ...options, clean: true });
  await assert.rejects(send(second, "get s:t value"), { code: "invalid_command" });
  await Promise.all([second.close(), third.close()]);
});

Deno.test("a wrong token, a missing server and wrong options fail at once", async () => {
  await using site = await startPages({ token: "the right token, at length" });
  const connect = (more) => connectPage("a", { server: site.server, noWindow, ...more });
  await assert.rejects(connect({ token: "wrong" }), { code: "page_refused", message: /token/ });
  await assert.rejects(connect({ server: `${site.server}/x/y` }), { code: "page_unreachable" });
  await assert.rejects(connect({ server: "ftp://a" }), /"server" must be an http or https URL/);
  await assert.rejects(connect({ sever: "a" }), /Unknown option "sever"/);
  await assert.rejects(connect({ signal: AbortSignal.abort() }), { name: "AbortError" });

  const link = await connect({ token: "the right token, at length", maxMessageSize: 300 });
  await assert.rejects(send(link, `set page title=${"é".repeat(150)}`), { code: "input_too_long" });
  assert.deepEqual(await send(link, "get page title"), [""]);
  await link.close();
});

Deno.test("commands wait through a restart of the server, and do not wipe the page", async () => {
  using data = new TempFolder();
  const before = await startPages({ dataDir: data.path });
  const link = await connectPage(undefined, { server: before.server, noWindow, clean: true });
  await send(link, "add text id=t value=kept");
  await before[Symbol.asyncDispose]();
  const answer = send(link, "get t value");
  await using _after = await startPages({ dataDir: data.path, port: before.port });
  assert.deepEqual(await answer, ["kept"]);
  await link.close();
});

Deno.test("a command whose answer is lost is repeated only if that is harmless", async () => {
  await using site = await startPages();
  using line = relay(site.port);
  const link = await connectPage("a", { server: line.server, noWindow });
  line.isMute = true;
  const appended = send(link, "append page title=x");
  const read = send(link, "get page title");
  await until(() => line.swallowed > 0);
  line.isMute = false;
  line.cut();
  await assert.rejects(appended, { code: "connection_closed", message: /may not have run/ });
  assert.deepEqual(await read, ["x"]);
  await link.close();
});

Deno.test("a link gives up once reconnectFor has passed", async () => {
  await using site = await startPages();
  using line = relay(site.port);
  const link = await connectPage("a", { server: line.server, noWindow, reconnectFor: 0 });
  line.isDown = true;
  line.cut();
  await assert.rejects(send(link, "get page title"), { code: "page_unreachable" });
  assert.ok(link.signal.aborted);
});

Deno.test("an app's sessions are resumed after a lost connection, and end one by one", async () => {
  await using site = await startPages();
  using line = relay(site.port);
  const sessions = [];
  const clicks = [];
  const app = await connectApp("app", { server: line.server, noWindow }, async (session) => {
    session.listen(({ name }) => name === "click" && clicks.push(sessions.indexOf(session)));
    await send(session, `add button id=b text=n${sessions.push(session)}`);
  });
  await using first = await visit(`${site.server}/p/app`);
  await using second = await visit(`${site.server}/p/app`);
  await Promise.all([first.sees("n1"), second.sees("n2")]);

  line.cut();
  await send(sessions[0], "set b text=back");
  await first.sees("back");
  second.click("b");
  await until(() => clicks.length > 0);
  assert.deepEqual(clicks, [1]);

  await sessions[0].close();
  await first.sees("notice");
  assert.deepEqual(await send(sessions[1], "get b text"), ["n2"]);
  await app.close();
  assert.ok(sessions[1].signal.aborted);
  await second.sees("notice");
});

Deno.test("a session that ended while its host was away is closed on its return", async () => {
  await using site = await startPages({ reconnectWithin: 1 });
  using line = relay(site.port);
  const events = [];
  const app = await connectApp("app", { server: line.server, noWindow }, (session) => {
    session.listen(({ name }) => events.push(name));
    return send(session, "add text value=ready");
  });
  await using visitor = await visit(`${site.server}/p/app`);
  await visitor.sees("ready");
  line.isDown = true;
  line.cut();
  await visitor.sees("notice");
  line.isDown = false;
  await until(() => events.includes("close"));
  await app.close();
});

Deno.test("a batch over the server's own limit fails, and those after it go on", async () => {
  await using site = await startPages({ limits: { hostMessage: 2000 } });
  const link = await connectPage("a", { server: site.server, noWindow });
  const large = send(link, `set page title=${"x".repeat(3000)}`).catch(({ code }) => code);
  const small = send(link, "get page title").catch(({ code }) => code);
  let outcomes;
  Promise.all([large, small]).then((settled) => outcomes = settled);
  await until(() => outcomes, "both to be answered");
  assert.deepEqual(outcomes, ["input_too_long", [""]]);
  await link.close();
});
