import assert from "node:assert/strict";
import { t } from "@portico/server";
import { credentialKind, mockCredential, rotation, toMock } from "@portico/server/rotation";
import { testApp } from "../../support/app.ts";

/** An app that rotates to a mock, and to the destinations that are made for it. */
export function rotatingApp(destinations = (_app) => [], files = {}, credentials = []) {
  const app = testApp({}, files);
  const delivered = [];
  const rotations = rotation(app, {
    key: "a key for tests, of 32 characters",
    retries: 0,
    credentials: [mockCredential, ...credentials],
    destinations: [
      toMock({ onDelivery: (outputs) => delivered.push(outputs) }),
      ...destinations(app),
    ],
  });
  return Object.assign(app, {
    rotations,
    delivered,
    /** Registers a job and runs it. It returns the outputs, if the mock is among its destinations. */
    async rotate(credential, update = { mock: {} }) {
      const { name } = await rotations.register({ ...credential, update });
      await rotations.run(name);
      return delivered.at(-1);
    },
    refuses: (credential, update, message: RegExp) =>
      assert.rejects(rotations.register({ ...credential, update }), {
        name: "ValidationError",
        message,
      }),
  });
}

/** A credential that notes what its job's destinations hold, each time that it plans. */
export function onlooker() {
  const seen = [];
  const kind = credentialKind({
    key: "onlooker",
    settings: t.Object({}),
    credential: () => ({
      resource: "nothing",
      defaultName: "onlooker",
      outputs: { User: "public", Password: "secret" },
      async plan({ held }) {
        seen.push(await held());
        return { mark: null, material: null, summary: "Look" };
      },
      create: () => ({ User: "app_b", Password: "the new password" }),
    }),
  });
  return { kind, seen };
}
