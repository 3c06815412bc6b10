// Runs the job "db", and is killed at one moment of the run.
import { openRig } from "./rig.ts";

const { folder, subpath, factory, options, moment } = JSON.parse(Deno.args[0]);
const kind = (await import(`@portico/server/${subpath}`))[factory](options);
const { app, jobs } = openRig(folder, kind, (now) => {
  if (now === moment) Deno.kill(Deno.pid, "SIGKILL");
}, { retries: 1, lease: "5s" });
await app.start();
await jobs.run("db");
await app.stop();
