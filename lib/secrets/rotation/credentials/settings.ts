import { t } from "../../../schema/mod.ts";

/** The setting that names both a credential and, by default, its job. */
export const NAME = t.String({ minLength: 1, maxLength: 64 });

/** The most that `keep` may be. */
export const MOST_KEPT = 10;

/** The setting for how many values the outputs that overlap hold, the newest included. */
export const KEEP = t.Optional(t.Integer({ minimum: 1, maximum: MOST_KEPT }));
