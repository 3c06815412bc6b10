/**
 * Background work: timers, schedules, durable tasks, async routes and file watchers.
 * @module
 */
export type * from "./tasks/types.ts";
export { TaskError } from "./tasks/errors.ts";
export { taskPool } from "./tasks/pool.ts";
export { listTasks, task } from "./tasks/task.ts";
export { asyncRoute } from "./routes/async-route.ts";
export type * from "./routes/types.ts";
export type { AllowedHosts } from "./webhooks/hosts.ts";
export {
  type WebhookSender,
  webhookSender,
  type WebhookSenderOptions,
  type WebhookSendOptions,
} from "./webhooks/sender.ts";
export { buildCron, type CronDay, type CronMonth, type CronParts } from "./cron/build.ts";
export type { DayMatch } from "./cron/expression.ts";
export { cronTimes, type CronTimesOptions } from "./cron/times.ts";
export type { CronOptions } from "./cron/timetable.ts";
export type { InputChanges } from "./service.ts";
export { listTimers, timer } from "./timers/timer.ts";
export type * from "./timers/types.ts";
export { listSchedules, schedule } from "./schedules/schedule.ts";
export type * from "./schedules/types.ts";
export { listFileWatchers, watchFiles } from "./watch/watch-files.ts";
export type * from "./watch/types.ts";
