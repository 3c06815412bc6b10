import type { App, Route } from "@portico/server";
import { livePages, type SessionPage, ui } from "@portico/server/ui";
import { PRIORITIES, STATUSES, type Task, type Tasks } from "./tasks.ts";

const MOST_SHOWN = 200;

/** What every visitor sees: the newest tasks, and how many of all there are in each status. */
interface Summary {
  latest: Task[];
  counts: { x: string; y: number }[];
}

/** Adds `/ui/desk`, a live page over the tasks, and `/ui/report`, the form of a route. */
export async function pages(app: App, tasks: Tasks, createReport: Route): Promise<void> {
  const server = livePages(app, { path: "/ui" });
  const viewers = new Set<(summary: Summary) => void>();
  let isStale = false;
  let refreshing = Promise.resolve();

  /** Reads the tasks once for all viewers, and once for all changes that came in the meantime. */
  function refresh(): Promise<void> {
    if (isStale || viewers.size === 0) return refreshing;
    isStale = true;
    return refreshing = refreshing.catch(() => {}).then(async () => {
      isStale = false;
      const summary = await summarize(tasks);
      for (const show of viewers) show(structuredClone(summary));
    });
  }

  await server.app("desk", async (page) => {
    const show = desk(app, page);
    // A session outlasts its tab, and nothing needs reading for one that nobody looks at.
    let tabs = 0;
    const count = (change: number) => {
      if ((tabs += change) > 0) viewers.add(show);
      else viewers.delete(show);
      return refresh();
    };
    page.onConnect = () => count(1);
    page.onDisconnect = () => count(-1);
    page.onClose = () => viewers.delete(show);
    await count(1);
  });
  await server.form(createReport, { name: "report", submitText: "Count" });

  // The page writes through the API too, so this hears of every change.
  app.after((c, { status }) => {
    if (c.req.method !== "GET" && status < 300) return refresh();
  }, { path: "/api/tasks/*" });
}

async function summarize(tasks: Tasks): Promise<Summary> {
  const counts = STATUSES.map((x) => ({ x, y: 0 }));
  const latest: Task[] = [];
  for await (const { value: task } of tasks) {
    counts[STATUSES.indexOf(task.status)].y++;
    if (latest.push(task) > MOST_SHOWN) latest.shift();
  }
  return { latest: latest.reverse(), counts };
}

/** Builds one visitor's page, and returns what brings it up to date. */
function desk(app: App, page: SessionPage): (summary: Summary) => void {
  const failure = ui.message({ kind: "error", dismiss: true, visible: false });

  async function call(method: string, path: string, body?: object): Promise<boolean> {
    const response = await app.request(`/api/tasks${path}`, {
      method,
      headers: { "content-type": "application/json", accept: "application/json" },
      body: JSON.stringify(body),
      caller: page.context,
    });
    const answer = await response.text();
    failure.visible = !response.ok;
    if (!response.ok) failure.value = JSON.parse(answer).detail;
    return response.ok;
  }

  const title = ui.textbox({ label: "Title", placeholder: "What needs doing?", width: 300 });
  const priority = ui.dropdown({ label: "Priority", options: PRIORITIES, value: "Medium" });
  async function add(): Promise<void> {
    const task = { title: title.value.trim(), priority: priority.value };
    // Emptied at once, so that what is typed next is kept.
    title.value = "";
    if (!await call("POST", "", task)) title.value ||= task.title;
  }

  const grid = ui.grid<Task>({
    key: "id",
    width: "100%",
    columns: [
      { field: "title", name: "Title", sortable: true },
      { field: "priority", name: "Priority", maxWidth: 120 },
      {
        field: "status",
        name: "Status",
        maxWidth: 180,
        cell: ui.dropdown({ options: STATUSES }),
        onChange: ({ row }) => call("PUT", `/${row.id}`, { status: row.status }),
      },
      {
        name: "Delete",
        maxWidth: 70,
        cell: ui.button({ icon: "Delete", title: "Delete", action: true }),
        onClick: ({ row }) => call("DELETE", `/${row.id}`),
      },
    ],
  });
  const chart = ui.verticalBarChart({ width: "100%", height: 220, tooltips: true });

  page.title = "Desk";
  page.horizontalAlign = "center";
  page.add(ui.stack({
    width: "100%",
    maxWidth: 880,
    gap: 16,
    children: [
      ui.text({ value: "Desk", size: "xxLarge", bold: true }),
      ui.stack({
        horizontal: true,
        wrap: true,
        verticalAlign: "end",
        children: [title, priority, ui.button({ text: "Add", primary: true, onClick: add })],
        onSubmit: add,
      }),
      failure,
      grid,
      ui.text({ value: "Tasks by status", size: "large", bold: true }),
      chart,
      ui.link({ value: "Back to the home page", url: `${app.basePath}/` }),
    ],
  }));

  return ({ latest, counts }) => {
    grid.rows = latest;
    chart.points = counts;
    // No more marks than tasks, or the axis would count halves.
    chart.yTicks = Math.min(4, Math.max(1, ...counts.map(({ y }) => y)));
  };
}
