import type { Awaitable, Removable } from "../base/mod.ts";
import type { App } from "../core/mod.ts";
import { redisOf, storeOnce } from "../store/mod.ts";
import { redisFanout } from "./redis-fanout.ts";

/**
 * Carries a hub's sends and closes to every node of an app. A message arrives at most once, and
 * all subscribers of a channel get its messages in the same order, which replay relies on.
 */
export interface Fanout {
  /** Passes a message to the channel's subscribers, those on this node too. It is not changed. */
  publish(channel: string, message: Uint8Array): Awaitable<void>;
  /**
   * Calls `listener`, which never throws, with all that is published once this has resolved. If
   * that fails for a time, it calls `onGap` before it goes on.
   */
  subscribe(
    channel: string,
    listener: (message: Uint8Array) => void,
    onGap?: () => void,
  ): Awaitable<Removable>;
}

/** What the nodes of an app have in common. */
export interface Backplane {
  readonly fanout: Fanout;
  /** The secret that signs clients' tokens. */
  secret(): Awaitable<string>;
}

/** A fan-out within this process. */
export function memoryFanout(): Fanout {
  const channels = new Map<string, Set<{ listener: (message: Uint8Array) => void }>>();
  const queue: { channel: string; message: Uint8Array }[] = [];
  return {
    publish(channel, message) {
      // What a listener publishes waits its turn, or later listeners would get it first.
      if (queue.push({ channel, message }) > 1) return;
      try {
        for (const next of queue) {
          for (const { listener } of channels.get(next.channel) ?? []) listener(next.message);
        }
      } finally {
        queue.length = 0;
      }
    },
    subscribe(channel, listener) {
      const subscription = { listener };
      const subscriptions = channels.get(channel) ?? new Set();
      channels.set(channel, subscriptions.add(subscription));
      return {
        remove() {
          if (subscriptions.delete(subscription) && subscriptions.size === 0) {
            channels.delete(channel);
          }
        },
      };
    },
  };
}

/** The one place that decides how an app's nodes reach each other. */
function chooseBackplane(app: App): Backplane {
  const redis = redisOf(app.store);
  if (redis) {
    return {
      fanout: redisFanout(redis),
      secret: () => storeOnce(app.store, ["hubs", "secret"], () => crypto.randomUUID()),
    };
  }
  // A token names a connection, and on one node none outlives the process.
  const secret = crypto.randomUUID();
  return { fanout: memoryFanout(), secret: () => secret };
}

/** The app's one {@linkcode Backplane}. */
export function backplaneOf(app: App): Backplane {
  return app.shared(chooseBackplane);
}

/** What carries messages between the app's nodes, as it does those of its hubs. */
export function fanoutOf(app: App): Fanout {
  return backplaneOf(app).fanout;
}
