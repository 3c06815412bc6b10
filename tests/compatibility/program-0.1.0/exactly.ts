type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends (<T>() => T extends B ? 1 : 2) ? true
  : false;

/** Compiles only if a value has just this type. Unlike `satisfies`, it refuses `any` and `never`. */
export declare function exactly<Expected>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => void;

// @ts-expect-error: a type that has decayed to `any` must not pass
exactly<string>()(JSON.parse("1"));
