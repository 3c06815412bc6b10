import { randomBytes } from "node:crypto";
import { type Call, ENDPOINTS, failure, page } from "./http.ts";

const KINDS = ["primary", "secondary", "primaryReadonly", "secondaryReadonly"];
const newKey = () => randomBytes(64).toString("base64");

/** Resource Manager, with one Cosmos DB account in the last of its subscriptions. */
export class Cosmos {
  readonly subscriptions = Array.from({ length: 3 }, () => crypto.randomUUID());
  readonly keys = Object.fromEntries(KINDS.map((kind) => [kind, newKey()]));
  /** The kinds of key that have been regenerated, in order. */
  readonly regenerated: string[] = [];
  /** How the end of a regeneration is told. */
  monitor: "azure-asyncoperation" | "location" | "none" = "azure-asyncoperation";
  monitorOrigin = ENDPOINTS.management;
  outcome = "Succeeded";
  /** It ends at the second look, or when it has been in the way of another change. */
  #operation: { keyKind: string; looks: number } | undefined;

  constructor(readonly account = "orders", readonly group = "shop") {}

  connectionString(kind: string, type = "Sql"): string {
    return type === "Sql"
      ? `AccountEndpoint=https://${this.account}.azure.test:443/;AccountKey=${this.keys[kind]};`
      : `mongodb://${this.account}:${encodeURIComponent(this.keys[kind])}@mongo.azure.test`;
  }

  /** Whether the text is a valid key or connection string. */
  accepts(text: string): boolean {
    return KINDS.some((kind) => text === this.keys[kind] || text === this.connectionString(kind));
  }

  handle({ url, path, body }: Call): Response {
    if (!url.searchParams.has("api-version")) return failure(400, "MissingApiVersion", "None");
    if (path[0] === "operations") return this.#look();
    const [, subscription, , group, , , , account, action] = path;
    if (subscription === undefined) {
      return page(this.subscriptions.map((subscriptionId) => ({ subscriptionId })), url);
    }
    if (subscription === this.subscriptions[0]) return failure(403, "AuthorizationFailed", "No");
    const place = [subscription, group, account].join().toLowerCase();
    if (place !== [this.subscriptions[2], this.group, this.account].join()) {
      return failure(404, "ResourceGroupNotFound", "No such resource group");
    }
    switch (action) {
      case "listKeys":
        return Response.json(
          Object.fromEntries(KINDS.map((kind) => [`${kind}MasterKey`, this.keys[kind]])),
        );
      case "listConnectionStrings":
        return Response.json({
          connectionStrings: ["Sql", "MongoDB"].flatMap((type) =>
            KINDS.map((kind) => ({ type, connectionString: this.connectionString(kind, type) }))
          ),
        });
      case "regenerateKey":
        return this.#begin(body.keyKind);
      default:
        return Response.json({ name: account });
    }
  }

  #begin(keyKind: string): Response {
    if (this.#operation) {
      this.#end();
      const message = "There is already an operation in progress";
      return Response.json({ code: "PreconditionFailed", message }, { status: 412 });
    }
    this.#operation = { keyKind, looks: 0 };
    if (this.monitor === "none") {
      this.#end();
      return new Response();
    }
    const headers = { [this.monitor]: `${this.monitorOrigin}/operations/1?api-version=1` };
    return new Response(null, { status: 202, headers });
  }

  #look(): Response {
    if (++this.#operation!.looks === 2) this.#end();
    if (this.monitor === "location") {
      return new Response(null, { status: this.#operation ? 202 : 200 });
    }
    const error = this.outcome === "Failed" ? { message: "The region is down" } : undefined;
    return Response.json(
      this.#operation ? { status: "Dequeued" } : { status: this.outcome, error },
    );
  }

  #end(): void {
    const { keyKind } = this.#operation!;
    this.#operation = undefined;
    if (this.outcome !== "Succeeded") return;
    this.keys[keyKind] = newKey();
    this.regenerated.push(keyKind);
  }
}
