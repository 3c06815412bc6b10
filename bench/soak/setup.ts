export const MIB = 2 ** 20;
/** The most clients of a hub or a server, and runs of a queue, in place of the far larger defaults. */
export const CROWD = 100;
/** More than the kernel buffers for a client that does not read. */
export const DOWNLOAD_SIZE = 12 * MIB;

/** What a scenario asks of the app. Whatever it leaves out has Portico's default. */
export interface Setup {
  dataDir: string;
  /** The read and idle timeouts and the ping interval, in milliseconds. */
  patience?: number;
  /** How long sessions and finished runs are kept, in milliseconds. */
  retention?: number;
  shutdownTimeout?: number;
  /** A fault that is put in on purpose, to show that the soak finds it. */
  leak?: "memory" | "handles";
}
