import { type Infer, t } from "../../../schema/mod.ts";
import {
  type CredentialKind,
  credentialKind,
  type RotationCredential,
} from "../../rotation/kinds.ts";
import { freeSlot } from "../../rotation/slots.ts";
import { AzureError } from "../errors.ts";
import { checkOptionalGuid, checkPattern, type Settings } from "../options.ts";
import type { RestApi } from "../rest.ts";
import { Patience } from "../waiting.ts";
import { CosmosAccount, holdsKey, type KeyKind } from "./account.ts";

const Job = t.Object({
  accountName: t.String(),
  accountResourceGroupName: t.String(),
  keyType: t.Enum(["readonly", "readwrite"]),
  subscriptionId: t.Optional(t.String()),
  keyInUse: t.Optional(t.Enum(["primary", "secondary"])),
  connectionStringType: t.Optional(t.String({ minLength: 1 })),
}, { additionalProperties: false });

interface Mark {
  subscriptionId: string;
  keyKind: KeyKind;
}

const SLOTS = ["primary", "secondary"] as const;

/** The credential kind `cosmosDBAccount`. */
export function cosmosKind(api: RestApi, settings: Settings): CredentialKind {
  return credentialKind({
    key: "cosmosDBAccount",
    settings: Job,
    credential(job) {
      const name = checkPattern(
        "accountName",
        job.accountName,
        /^[a-z\d][a-z\d-]{2,49}$/i,
        "3 to 50 letters, digits and hyphens",
      );
      const group = checkPattern(
        "accountResourceGroupName",
        job.accountResourceGroupName,
        /^[\p{L}\p{N}_().-]{1,90}(?<!\.)$/u,
        "the name of a resource group",
      );
      checkOptionalGuid("subscriptionId", job.subscriptionId);
      return accountKeys(new CosmosAccount(api, settings, name, group), job, settings);
    },
  });
}

function accountKeys(
  account: CosmosAccount,
  job: Infer<typeof Job>,
  settings: Settings,
): RotationCredential<Mark, null> {
  const { accountName, keyType, connectionStringType } = job;
  const isReadOnly = keyType === "readonly";
  const kindOf = (slot: typeof SLOTS[number]): KeyKind => isReadOnly ? `${slot}Readonly` : slot;
  const lacking = `${accountName} lists no ${connectionStringType ?? "matching"} connection string`;

  async function connectionString(subscriptionId: string, key: string, signal: AbortSignal) {
    const wanted = connectionStringType?.toLowerCase();
    return (await account.connectionStrings(subscriptionId, key, signal))
      .find(({ type }) => wanted === undefined || type?.toLowerCase() === wanted)?.connectionString;
  }

  return {
    resource: `${accountName.toLowerCase()}/${keyType}`,
    defaultName: `AzureCosmosDB_${job.accountResourceGroupName}_${accountName}_` +
      (isReadOnly ? "ReadOnly" : "ReadWrite"),
    outputs: { CosmosDBAccountKey: "secret", CosmosDBConnectionString: "secret" },
    isMarkPublic: true,
    isExclusive: true,

    async plan({ live: [last], held, signal }) {
      const subscriptionId = job.subscriptionId ??
        await account.locate(last?.subscriptionId, signal);
      const keyOf = await account.keys(subscriptionId, signal);
      const { values, isComplete } = await held();
      const texts = Object.values(values).flat();
      const keyKind = kindOf(freeSlot(SLOTS, {
        held: SLOTS.filter((slot) => texts.some((text) => holdsKey(text, keyOf(kindOf(slot))))),
        isComplete,
        committed: SLOTS.find((slot) => kindOf(slot) === last?.keyKind),
        declared: job.keyInUse,
        setting: "keyInUse",
      }));
      if (!await connectionString(subscriptionId, keyOf(keyKind), signal)) {
        throw new AzureError(lacking);
      }
      const summary = `Regenerate the ${keyKind} key of the Cosmos DB account ${accountName}`;
      return { mark: { subscriptionId, keyKind }, material: null, summary };
    },

    async create({ mark: { subscriptionId, keyKind } }, { signal }) {
      const key = await account.regenerate(subscriptionId, keyKind, signal);
      const patience = new Patience(settings, signal);
      while (true) {
        const text = await connectionString(subscriptionId, key, signal);
        if (text) return { CosmosDBAccountKey: key, CosmosDBConnectionString: text };
        await patience.pauseOrFail(lacking);
      }
    },

    async verify(outputs, { subscriptionId, keyKind }, { signal }) {
      const keyOf = await account.keys(subscriptionId, signal);
      if (keyOf(keyKind) !== outputs.CosmosDBAccountKey) {
        throw new AzureError(`The ${keyKind} key of ${accountName} has been regenerated again`);
      }
    },
  };
}
