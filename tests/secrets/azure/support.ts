import { openKvStore } from "@portico/server";
import type { AzureOptions } from "@portico/server/azure";
import { mockCredential, rotation } from "@portico/server/rotation";
import { testApp } from "../../support/app.ts";
import { StandIn } from "./stand-in/mod.ts";

/** A running app that rotates against a stand-in, and never retries a run by itself. */
export async function setUp(options: Partial<AzureOptions> = {}) {
  const cloud = new StandIn();
  cloud.isDirect = true;
  const app = testApp({ store: openKvStore({ path: ":memory:" }) });
  const open = () => {
    const { cosmosDBAccount, entraServicePrincipal, keyVaults } = cloud.connect(options);
    return rotation(app, {
      key: "a key that is only for these tests",
      credentials: [cosmosDBAccount, entraServicePrincipal, mockCredential],
      destinations: [keyVaults],
      retries: 0,
    });
  };
  const world = {
    cloud,
    app,
    jobs: open(),
    /** Forgets tokens and clients, as a new process would. */
    reconnect() {
      world.jobs.remove();
      world.jobs = open();
    },
    register: (definition: object, name = "job") => world.jobs.register(definition, { name }),
    async run(times = 1, name = "job") {
      for (let run = 0; run < times; run++) await world.jobs.run(name);
    },
    async [Symbol.asyncDispose]() {
      await app[Symbol.asyncDispose]();
      await cloud[Symbol.asyncDispose]();
    },
  };
  await app.start();
  return world;
}

/** Gives every certificate the same RSA key, since making one takes longer than a whole run. */
export function reuseRsaKey(): void {
  const generate = crypto.subtle.generateKey.bind(crypto.subtle);
  let pair: unknown;
  crypto.subtle.generateKey = (algorithm, ...rest) =>
    algorithm.modulusLength ? pair ??= generate(algorithm, ...rest) : generate(algorithm, ...rest);
}

export function toKeyVault(mappings: object) {
  return { keyVaults: [{ keyVaultName: "shop-vault", ...mappings }] };
}

export function cosmosJob(fields: object = {}) {
  return {
    cosmosDBAccount: {
      accountName: "orders",
      accountResourceGroupName: "shop",
      keyType: "readwrite",
      ...fields,
    },
    update: toKeyVault({
      secretMappings: { key: "CosmosDBAccountKey", connection: "CosmosDBConnectionString" },
    }),
  };
}

export function secretJob(fields: object = {}) {
  return {
    entraServicePrincipal: { displayName: "billing", credentialType: "secret", ...fields },
    update: toKeyVault({ secretMappings: { secret: "ServicePrincipalSecret" } }),
  };
}

export function certificateJob(fields: object = {}) {
  return {
    entraServicePrincipal: {
      displayName: "billing",
      credentialType: "selfsignedcertificate",
      ...fields,
    },
    update: toKeyVault({
      certificateMappings: [{
        login: "ServicePrincipalPrivateCertificate",
        password: "ServicePrincipalPrivateCertificatePassword",
      }],
    }),
  };
}
