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
