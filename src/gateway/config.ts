import * as Duration from "effect/Duration"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import { EngineError } from "../core/EngineError.js"
import { optional } from "../internal/json.js"
import type { StoredFormat } from "../internal/stored.js"
import type * as Policy from "../policies/Policy.js"
import type * as Compatible from "../providers/Compatible.js"

/**
 * The gateway's servers, routes and limits: everything that a config file can say.
 *
 * @since 0.1.0
 */
export interface Config {
  /** Compatible servers by name. Callers reach them as `name/model`. */
  readonly servers?: Readonly<Record<string, Server>> | undefined
  /** Routes by name. A route is an alias that callers use as their model, and its name has no slash. */
  readonly routes?: Readonly<Record<string, Route>> | undefined
  /** Refuses `provider/model` names, which would bypass the limits of every route. Default: `false`. */
  readonly routesOnly?: boolean | undefined
  /** Refuses a request with a field that cannot be honoured, instead of dropping it with a warning. Default: `false`. */
  readonly strict?: boolean | undefined
  readonly limits?: Limits | undefined
}

/**
 * A server that speaks one of the four protocols. If the gateway has keys of its own, the server's key is read from
 * `<NAME>_API_KEY`.
 *
 * @since 0.1.0
 */
export interface Server extends Pick<Compatible.Options, "protocol" | "baseUrl"> {
  /** Facts and prices by model id. These models are listed; others work too. */
  readonly models?: Readonly<Record<string, NonNullable<Compatible.Options["entry"]>>> | undefined
}

/**
 * The models and policies behind an alias. Each policy takes the options of the function of that name in `Policy`, and
 * counts all callers together.
 *
 * @since 0.1.0
 */
export interface Route {
  /** `provider/model` names: the usual one, then its fallbacks. */
  readonly models: ReadonlyArray<string>
  readonly fallback?: Policy.FallbackOptions | undefined
  readonly retry?: Policy.RetryOptions | undefined
  readonly rateLimit?: Policy.RateLimitOptions | undefined
  readonly budget?: Policy.BudgetOptions | undefined
}

/**
 * The limits on what a client may send, and on how slow it may be.
 *
 * @since 0.1.0
 */
export interface Limits {
  /** The most bytes in a request's body, and also the most characters extracted from its documents. Default: 64 MiB. */
  readonly bodyBytes?: number | undefined
  /** How deep a request's JSON may nest. Default: 128. */
  readonly depth?: number | undefined
  /** How many values a request's JSON may hold. Default: 1 million. */
  readonly values?: number | undefined
  /** How long a client may neither send its body nor read its stream. Default: 10 seconds. */
  readonly stall?: Duration.DurationInput | undefined
}

export interface ResolvedLimits {
  readonly bodyBytes: number
  readonly depth: number
  readonly values: number
  readonly stall: Duration.Duration
}

export const limitsOf = (limits: Limits = {}): ResolvedLimits => ({
  bodyBytes: limits.bodyBytes ?? 64 * 1024 * 1024,
  depth: limits.depth ?? 128,
  values: limits.values ?? 1_000_000,
  stall: Duration.decode(limits.stall ?? "10 seconds")
})

/** A duration in a config file. A bare number is refused, since it could mean seconds or milliseconds. */
export const Time = Schema.declare(
  (value): value is Duration.DurationInput =>
    typeof value === "string" && !value.startsWith("-") && Option.isSome(Duration.decodeUnknown(value)),
  { identifier: 'a time such as "500 millis", "30 seconds" or "2 minutes"' }
)
const Count = Schema.Int.pipe(Schema.positive())
const Dollars = Schema.Finite.pipe(Schema.nonNegative())
const byName = <A, I>(value: Schema.Schema<A, I>) => optional(Schema.Record({ key: Schema.String, value }))

export const Entry = Schema.Struct({
  name: optional(Schema.String),
  contextWindow: optional(Count),
  maxOutputTokens: optional(Count),
  input: optional(Schema.Array(Schema.Literal("text", "image", "pdf", "audio", "video"))),
  pricing: optional(
    Schema.Struct({ input: Dollars, output: Dollars, cacheRead: optional(Dollars), cacheWrite: optional(Dollars) })
  )
})

const Server = Schema.Struct({
  protocol: Schema.Literal("anthropic", "completions", "responses", "gemini"),
  baseUrl: Schema.String,
  models: byName(Entry)
})

const ErrorTag = Schema.Literal(...EngineError.members.map((member) => member._tag))

const Route = Schema.Struct({
  models: Schema.Array(Schema.String),
  fallback: optional(Schema.Struct({ on: optional(Schema.Array(ErrorTag)), cooldown: optional(Time) })),
  retry: optional(
    Schema.Struct({ retries: optional(Schema.NonNegativeInt), initialDelay: optional(Time), maxWait: optional(Time) })
  ),
  rateLimit: optional(
    Schema.Struct({
      requestsPerMinute: optional(Count),
      tokensPerMinute: optional(Count),
      concurrency: optional(Count)
    })
  ),
  budget: optional(Schema.Struct({ usd: Dollars, allowUnpriced: optional(Schema.Boolean), maxWait: optional(Time) }))
})

const ConfigFile = Schema.Struct({
  version: Schema.Number,
  servers: byName(Server),
  routes: byName(Route),
  routesOnly: optional(Schema.Boolean),
  strict: optional(Schema.Boolean),
  limits: optional(
    Schema.Struct({
      bodyBytes: optional(Count),
      depth: optional(Count),
      values: optional(Count),
      stall: optional(Time)
    })
  )
}).annotations({ parseOptions: { onExcessProperty: "error" } })

export const configFile: StoredFormat<typeof ConfigFile.Type, typeof ConfigFile.Encoded> = {
  name: "gateway config",
  version: 1,
  schema: ConfigFile
}
