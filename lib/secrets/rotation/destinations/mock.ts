import { type Awaitable, checkFunction, checkKeys } from "../../../base/mod.ts";
import { t } from "../../../schema/mod.ts";
import {
  type CredentialOutputs,
  type DestinationKind,
  destinationKind,
  type RotationStepContext,
} from "../kinds.ts";

/** The options of `toMock`. */
export interface MockDestinationOptions {
  /** Is given every output. If it throws, the delivery fails. */
  onDelivery?: (outputs: CredentialOutputs, context: RotationStepContext) => Awaitable<unknown>;
}

/** Lets jobs deliver to `mock: {}`, which keeps nothing. It is for trying jobs out. */
export function toMock(options: MockDestinationOptions = {}): DestinationKind {
  checkKeys("toMock", options, ["onDelivery"]);
  const { onDelivery } = options;
  if (onDelivery !== undefined) checkFunction("onDelivery", onDelivery);
  return destinationKind({
    key: "mock",
    settings: t.Object({}, { additionalProperties: false }),
    destination: () => ({
      label: "mock",
      async deliver(outputs, context) {
        await onDelivery?.(outputs, context);
      },
    }),
  });
}
