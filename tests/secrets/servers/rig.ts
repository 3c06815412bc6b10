import { createApp, type LogEntry } from "@portico/server";
import { type CredentialKind, rotation, toEnvFiles, toFiles } from "@portico/server/rotation";

/** Is called before and after each step, such as "before create" or "after deliver 2". */
export type Hook = (moment: string) => void;

/** Every moment of a run at which something has changed, or is about to. */
export const MOMENTS = ["create", "verify", "deliver 1", "deliver 2", "retire"]
  .flatMap((step) => [`before ${step}`, `after ${step}`]);

/** The `update` of a job: the URL in a file, and all the outputs in an .env file. */
export const UPDATE = {
  files: [{ path: "url", output: "url" }],
  envFiles: [{ path: "db.env", mappings: { DB_USER: "user", DB_PASSWORD: "password" } }],
};

function around(hook: Hook, name: string, step = (..._: unknown[]) => {}) {
  return async (...args: unknown[]) => {
    hook(`before ${name}`);
    const result = await step(...args);
    hook(`after ${name}`);
    return result;
  };
}

/** An app that rotates one kind of credential, with its data and its deliveries in a folder. */
export function openRig(folder: string, kind: CredentialKind, hook: Hook = () => {}, options = {}) {
  const logs: LogEntry[] = [];
  const app = createApp({
    root: folder,
    dataDir: `${folder}/data`,
    banner: false,
    processHooks: false,
    log: { level: "debug", sinks: [{ write: (batch) => void logs.push(...batch) }] },
  });
  const credential = (settings) => {
    const real = kind.credential(settings);
    const steps = ["create", "verify", "retire"].map((
      name,
    ) => [name, around(hook, name, real[name])]);
    return { ...real, ...Object.fromEntries(steps) };
  };
  const destinations = [toFiles({ folder }), toEnvFiles({ folder })].map((place, index) => ({
    ...place,
    destination(settings, outputs) {
      const real = place.destination(settings, outputs);
      return { ...real, deliver: around(hook, `deliver ${index + 1}`, real.deliver) };
    },
  }));
  const jobs = rotation(app, {
    key: "a key that only these tests use, and long enough",
    credentials: [{ ...kind, credential }],
    destinations,
    retries: 0,
    ...options,
  });
  return { app, jobs, logs, [Symbol.asyncDispose]: () => app.stop() };
}
