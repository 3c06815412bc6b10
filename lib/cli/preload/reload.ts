import type { App, Context } from "../../core/mod.ts";

const PATH = "/.portico/reload";
/** "Reset Content": the page was made by another run of the program. */
const STALE = 205;

/** Has an app's error pages load themselves again once another run of the program answers. */
export function reloadErrorPages(app: App): void {
  const run = crypto.randomUUID();
  const stopping = new Promise((resolve) => app.on("stopping", resolve, { always: true }));

  async function answerPoll(c: Context): Promise<Response> {
    const isCurrent = c.req.query("run") === run;
    if (isCurrent) await stopping;
    const headers = { "cache-control": "no-store" };
    return new Response(null, { status: isCurrent ? 204 : STALE, headers });
  }

  app.keepAvailable(PATH);
  app.use(async (c, next) => {
    if (c.req.path.endsWith(PATH)) return await answerPoll(c);
    let hasScript = false;
    // Added before the guards' own, so that it runs after they have set their policy.
    c.beforeSend(() => hasScript && c.res.headers.delete("content-security-policy"));
    await next();
    const isPage = c.res.headers.get("content-type")?.startsWith("text/html");
    if (!c.error || !isPage || c.res.headers.has("content-encoding")) return;
    c.res = new Response(
      await c.res.text() + scriptFor(`${app.basePath}${PATH}?run=${run}`),
      c.res,
    );
    c.res.headers.delete("content-length");
    hasScript = true;
  }, { name: "portico dev", stage: "headers" });
}

function scriptFor(url: string): string {
  return `<script type="module">
while ((await fetch(${JSON.stringify(url)}).catch(() => ({}))).status !== ${STALE}) {
  await new Promise((resolve) => setTimeout(resolve, 200));
}
location.reload();
</script>`;
}
