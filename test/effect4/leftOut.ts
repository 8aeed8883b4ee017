// What of the suite does not run on Effect 4.

export const FILES_LEFT_OUT = [
  // The edition lacks these modules, and its command is the other edition's bundle.
  "test/{cli,durable,gateway}/**",
  "test/policies/{PolicyStore,processes}.test.ts",
  "test/internal/handWrittenJson.test.ts",
  // These use `@effect/ai`. EffectAi.test4.ts has those for `effect/ai`.
  "test/bridge/**",
  // These read files, and run no Effect.
  "test/*.test.ts"
]

/** Single tests by name, each with its reason. */
export const TESTS_LEFT_OUT = new Map([])
