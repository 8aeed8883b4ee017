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
export const TESTS_LEFT_OUT = new Map(
  Object.entries({
    "It needs @effect/opentelemetry. See telemetry.test4.ts.": [
      "spans arrive through OpenTelemetry, nested, with no prompt text and no key",
      "text is captured when it is asked for",
      "each request has a span without its texts, and counts in the metrics"
    ],
    "It needs NodeFileSystem. See platform.test4.ts.": [
      "needs no service",
      "uses a FileSystem that is provided, and does not read a file that is too large",
      "refuses a missing file and a folder"
    ],
    "Effect 4's retryTransient waits out the two minutes of Retry-After. See platform.test4.ts.": [
      "retryTransient leaves a refusal as the provider made it",
      "both leaves a refusal as the provider made it"
    ],
    "Its child processes run the Effect 3 edition.": [
      "the command prints the count alone, and says when it is an estimate",
      "works without @modelcontextprotocol/client",
      "works without @modelcontextprotocol/sdk",
      "three processes that find a rotating token expired refresh it once"
    ],
    "Effect 4 reads a bigint from a string. See schemas.test4.ts.": ["what cannot be parameters is refused by name"],
    "The edition has no durable runs.": ["a durable run replays what its hooks decided, without asking them again"]
  }).flatMap(([reason, names]) => names.map((name) => [name, reason]))
)
