// How the Effect 4 edition differs from the source, beside its adapters and replacement files.

/** What it lacks. The command is copied from the other edition's bundle, which needs no Effect beside it. */
export const OMITTED = [
  /^(effect4|cli|durable|gateway|catalog\/generator)\//,
  /^internal\/(sqlite|handWritten\w+)\.ts/,
  /^policies\/(PolicyStore\.ts|store\/(?!service))/
]

/** Methods and types that only changed their names. An adapter cannot stand in for the first, and would show in declarations for the second. */
export const RENAMES = [
  [".unsafeCurrentTimeMillis(", ".currentTimeMillisUnsafe("],
  [".unsafeCurrentTimeNanos(", ".monotonicTimeNanosUnsafe("],
  [".annotations(", ".annotate("],
  ["fiber.currentContext", "fiber.context"],
  ["Duration.DurationInput", "Duration.Input"],
  ["Fiber.RuntimeFiber<", "Fiber.Fiber<"],
  ["Layer.Layer.Success<", "Layer.Success<"],
  ["Layer.Layer.Error<", "Layer.Error<"],
  ["Layer.Layer.Context<", "Layer.Services<"],
  ["Runtime.Runtime<", "Runtime.Context<"],
  ["Schema.Schema<", "Schema.Codec<"],
  ['"effect/ConfigError"', '"effect/Config"']
]

/** The modules of Effect 4 that take an adapter's place in declarations, where they have another name. */
export const NATIVE_MODULES = { Either: "Result", ParseResult: "SchemaIssue" }

/** The adapters' types by Effect 4's names. `Either` stands only in private members, which no program can name. */
export const RESPELLINGS = [
  [/\bEither\.Either</g, "Result.Result<"],
  [/\bParseResult\.ParseIssue\b/g, "SchemaIssue.Issue"],
  [/\* as Either\b/g, "* as Result"],
  [/\* as ParseResult\b/g, "* as SchemaIssue"],
  [/\.optionalWith</g, ".optionalKey<"],
  [/, \{\s+exact: true;\s+\}>/g, ">"],
  [/\.Union<\[/g, ".Union<readonly ["]
]
