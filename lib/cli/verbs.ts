import type { VerbEntry } from "./verb.ts";

/** Every verb. Each is loaded only when it is used, so that none slows the others down. */
export const VERBS: Readonly<Record<string, VerbEntry>> = {
  build: {
    summary: "Run the project's build task",
    load: async () => (await import("./verbs/tasks.ts")).build,
  },
  compile: {
    summary: "Make one binary of a program, its views and its files",
    load: async () => (await import("./verbs/compile.ts")).compile,
  },
  cron: {
    summary: "Print the next times of a cron expression",
    load: async () => (await import("./verbs/cron.ts")).cron,
  },
  dev: {
    summary: "Run the program, restart it on edits, and show its errors in the browser",
    load: async () => (await import("./verbs/dev.ts")).dev,
  },
  init: {
    summary: "Write a small project with a test",
    load: async () => (await import("./verbs/init.ts")).init,
  },
  install: {
    summary: "Install the project's dependencies",
    load: async () => (await import("./verbs/tasks.ts")).install,
  },
  mail: {
    summary: "Catch mail over SMTP, and show it in an inbox",
    load: async () => (await import("./verbs/mail.ts")).mail,
  },
  openapi: {
    summary: "Print the OpenAPI document of a program, without serving",
    load: async () => (await import("./verbs/openapi.ts")).openapi,
  },
  render: {
    summary: "Print a rendered .pug, .pode or .md file",
    load: async () => (await import("./verbs/render.ts")).render,
  },
  rotate: {
    summary: "Register, run and inspect credential rotation jobs",
    load: async () => (await import("./verbs/rotate.ts")).rotate,
  },
  routes: {
    summary: "Print the routes of the program, without serving",
    load: async () => (await import("./verbs/routes.ts")).routes,
  },
  secrets: {
    summary: "Get, set, list or remove the secrets in the store's vault or a folder",
    load: async () => (await import("./verbs/secrets.ts")).secrets,
  },
  serve: {
    summary: "Serve a folder over HTTP",
    load: async () => (await import("./verbs/serve.ts")).serve,
  },
  service: {
    summary: "Print a systemd unit for the program",
    load: async () => (await import("./verbs/service.ts")).service,
  },
  start: {
    summary: "Run the program, once or as several workers",
    load: async () => (await import("./verbs/start.ts")).start,
  },
  store: {
    summary: "Export the store to a file, or import one",
    load: async () => (await import("./verbs/store.ts")).store,
  },
  test: {
    summary: "Run the project's tests",
    load: async () => (await import("./verbs/tasks.ts")).test,
  },
  ui: {
    summary: "Build a live web page from a shell script, or serve such pages",
    load: async () => (await import("./verbs/ui.ts")).ui,
  },
  users: {
    summary: "Add, change, remove or list the users in a user file",
    load: async () => (await import("./verbs/users.ts")).users,
  },
};
