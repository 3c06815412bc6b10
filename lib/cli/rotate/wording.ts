import { columns } from "../terminal.ts";
import type { Job, Preview, Run } from "./answers.ts";

/** The lines of a table of jobs. */
export function jobTable(jobs: readonly Job[]): string[] {
  if (jobs.length === 0) return ["There are no jobs"];
  const rows = table(
    ["NAME", "CREDENTIAL", "SCHEDULE", "ROTATED", "UNFINISHED", "DESTINATIONS"],
    jobs.map((job) => [
      job.name,
      job.credential,
      job.schedule,
      job.damage ? "damaged" : job.rotatedAt ?? "never",
      job.unfinished,
      job.destinations.join(", "),
    ]),
  );
  return [...rows, ...jobs.flatMap(({ damage }) => damage ?? [])];
}

/** The lines of a table of runs. */
export function runTable(runs: readonly Run[]): string[] {
  if (runs.length === 0) return ["There are no runs"];
  return table(
    ["TIME", "JOB", "STATE", "BY", "DETAIL"],
    runs.map((run) => [
      run.createdAt,
      run.job,
      run.result?.outcome ?? run.state,
      run.requestedBy,
      run.error ?? run.result?.summary,
    ]),
  );
}

/** What a completed run has done. */
export function runLines({ job, result }: Run): string[] {
  const { outcome, summary, destinations, retired } = result!;
  return [
    `${job}: ${outcome}`,
    `  ${summary}`,
    ...destinations.map((label) => `  Delivered to ${label}`),
    `  Retired ${olderOnes(retired)}`,
  ];
}

/** What a run would do. */
export function previewLines({ resumes, summary, destinations, retires }: Preview): string[] {
  return [
    resumes ? `A run would resume at the step "${resumes}":` : "A run would:",
    `  ${summary}`,
    ...destinations.map((label) => `  Deliver to ${label}`),
    `  Retire ${olderOnes(retires)}`,
  ];
}

/** Keeps what a job's author wrote from moving the cursor or adding lines. */
export function asOneLine(text: string): string {
  return text.replace(/\p{Cc}+/gu, " ");
}

function olderOnes(count: number): string {
  return count === 1 ? "1 older credential" : `${count} older credentials`;
}

function table(titles: readonly string[], rows: readonly (string | undefined)[][]): string[] {
  return columns([titles, ...rows.map((row) => row.map((cell) => asOneLine(cell ?? "-")))]);
}
