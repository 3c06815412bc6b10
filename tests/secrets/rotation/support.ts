import { t } from "@portico/server";
import { credentialKind, destinationKind, rotation } from "@portico/server/rotation";

export const KEY = "a key for tests, of 32 characters";

/**
 * A service that issues tokens and some places that hold one, with a hook before and after every
 * step. With `slots`, it has room for only two tokens, and each new one overwrites a slot.
 */
export function world({ slots = false } = {}) {
  const valid = new Map<string, string>([["theirs", "a token that someone else made"]]);
  const places = new Map<string, string>();
  const issued: string[] = [];
  const trail: string[] = [];
  const hooks = { at: (_moment: string, _signal: AbortSignal): unknown => undefined };

  async function step(name: string, signal: AbortSignal, work: () => unknown) {
    await hooks.at(`before ${name}`, signal);
    const result = work();
    trail.push(name);
    await hooks.at(`after ${name}`, signal);
    return result;
  }

  const token = credentialKind({
    key: "token",
    settings: t.Object({
      service: t.String(),
      scope: t.Optional(t.Enum(["read", "readWrite"])),
      keep: t.Optional(t.Integer({ minimum: 1 })),
    }, { additionalProperties: false }),
    credential: ({ service, scope = "read", keep }) => ({
      resource: `${service}/${scope}`,
      defaultName: `Token_${service}_${scope}`,
      outputs: { Token: "secret", TokenId: "public" },
      isExclusive: slots,
      keep,
      plan: ({ id, live, signal }) =>
        step("plan", signal, () => {
          const mark = slots ? (live[0] === "a" ? "b" : "a") : id;
          return { mark, material: null, summary: `Issue a token for ${service}` };
        }),
      create: ({ mark }, { signal }) =>
        step("create", signal, () => {
          const secret = `tok/${crypto.randomUUID()}`;
          issued.push(secret);
          valid.set(mark, secret);
          return { Token: secret, TokenId: mark };
        }),
      verify: ({ Token }, mark, { signal }) =>
        step("verify", signal, () => {
          if (valid.get(mark) !== Token) throw new Error("The token is refused");
        }),
      retire: (mark, { live, signal }) =>
        step("retire", signal, () => live.includes(mark) || valid.delete(mark)),
    }),
  });

  const place = (key: string) =>
    destinationKind({
      key,
      settings: t.Object({ name: t.String(), output: t.String({ default: "Token" }) }),
      destination({ name, output }, outputs) {
        const chosen = outputs.resolve(output);
        return {
          label: `${key} ${name}`,
          check: ({ signal }) => step(`check ${name}`, signal, () => {}),
          deliver: (values, { signal }) =>
            step(`deliver ${name}`, signal, () => void places.set(name, values[chosen])),
          retire: (_receipt, { signal }) => step(`tidy ${name}`, signal, () => {}),
        };
      },
    });

  return {
    valid,
    places,
    issued,
    trail,
    hooks,
    works: (secret) => [...valid.values()].includes(secret),
    /** Makes a moment throw, `times` times. */
    failAt(moment: string, times = Infinity) {
      hooks.at = (now) => {
        if (now === moment && times-- > 0) throw new Error(`Broken ${moment}`);
      };
    },
    mend: () => void (hooks.at = () => {}),
    rotationIn: (app, options = {}) =>
      rotation(app, {
        key: KEY,
        credentials: [token],
        destinations: [place("boxes"), place("shelves")],
        retries: 0,
        ...options,
      }),
  };
}

/** A job with two sorts of destination. */
export function job(settings = {}, more = {}) {
  return {
    token: { service: "billing", ...settings },
    update: { boxes: [{ name: "one" }], shelves: [{ name: "two" }] },
    ...more,
  };
}
