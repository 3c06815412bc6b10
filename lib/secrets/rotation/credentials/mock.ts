import { Buffer } from "node:buffer";
import { show } from "../../../base/mod.ts";
import { t } from "../../../schema/mod.ts";
import { type CredentialKind, credentialKind } from "../kinds.ts";

const DEFAULT_NAME = "MockCredential";
const BASE64 = /^(?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;

/**
 * Changes nothing, and yields its own fields. As in SACRED, `name` is one of them, and so has no
 * bearing on the job's name. An app has to list it, since with it an author chooses what is written.
 */
export const mockCredential: CredentialKind = credentialKind({
  key: "mock",
  settings: t.Record(t.String(), t.Union([t.String(), t.Number(), t.Boolean()]), {
    maxProperties: 100,
    additionalProperties: false,
  }),
  credential(fields) {
    const values = Object.entries(fields).map(([name, value]) =>
      [name, toOutput(name, String(value))] as const
    );
    return {
      resource: String(fields.name ?? "") || DEFAULT_NAME,
      defaultName: DEFAULT_NAME,
      outputs: Object.fromEntries(
        values.map(([name]) => [name, name === "name" ? "public" : "secret"]),
      ),
      plan: () => ({ mark: null, material: null, summary: "Take the fields of the definition" }),
      create: () => Object.fromEntries(values),
    };
  },
});

function toOutput(name: string, text: string): string | Uint8Array {
  if (!name.endsWith("AsBytes")) return text;
  const base64 = text.replace(/\s/g, "");
  if (!BASE64.test(base64)) throw new Error(`The field ${show(name)} must be base64`);
  return new Uint8Array(Buffer.from(base64, "base64"));
}
