import { damagedJournal } from "./errors.ts";
import { findJournal } from "./journal.ts";
import type { Records } from "./records.ts";
import { type DamagedJob, isDamaged, type JobRecord } from "./registry.ts";
import type { RotationJob } from "./types.ts";

/** A stored job as users see it. */
export async function describeJob(
  records: Records,
  record: JobRecord | DamagedJob,
): Promise<RotationJob> {
  if (isDamaged(record)) {
    const unknown = { credential: "", resource: "", destinations: [], registeredAt: new Date(0) };
    return { name: record.name, ...unknown, damage: record.error.message };
  }
  const { name, credential, resource, schedule, description, destinations } = record;
  const { value, damage } = await findJournal(records, record);
  const { pending, live = [], spent = [] } = value ?? {};
  const unfinished = pending?.step ?? (spent.length > 0 ? "retire" : undefined);
  return {
    name,
    credential,
    resource,
    ...schedule !== undefined && { schedule },
    ...description !== undefined && { description },
    destinations,
    registeredAt: new Date(record.registeredAt),
    ...live[0] && { rotatedAt: new Date(live[0].committedAt) },
    ...unfinished && { unfinished },
    ...damage && { damage: damagedJournal(name, damage).message },
  };
}
