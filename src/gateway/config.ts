import * as Duration from "effect/Duration"
import type * as Policy from "../policies/Policy.js"
import type * as Compatible from "../providers/Compatible.js"
import { InFlight } from "./overload.js"

/**
 * The gateway's servers, routes, keys and limits: everything that a config file can say.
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
  /**
   * The gateway's own keys, by name. With this setting, even an empty one, callers must present one of these or of
   * `apiKeys`, and the providers are called with the server's keys.
   */
  readonly keys?: Readonly<Record<string, Key>> | undefined
  /**
   * The SQLite file or `postgres://` URL in which `switchyard serve` keeps limits and spending. `Gateway.make` opens
   * no database: it counts in the `PolicyStore` that it is provided with, and with this setting it demands one.
   */
  readonly store?: string | undefined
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
 * One of the gateway's own keys, and what its holder may do. `switchyard keys new` makes one.
 *
 * @since 0.2.0
 */
export interface Key {
  /** `sha256:` and the key's SHA-256 in hex. */
  readonly hash: string
  /** The routes and `provider/model` names that it may use. A final `*` stands for any ending. Default: all. */
  readonly models?: ReadonlyArray<string> | undefined
  /** A request beyond these limits is refused with 429. */
  readonly rateLimit?: Policy.RateLimitOptions | undefined
  readonly budget?: Policy.BudgetOptions | undefined
  /** Whether it may read `/metrics`, which shows what every key has spent. Default: `false`. */
  readonly metrics?: boolean | undefined
}

/**
 * The limits on what a client may send, on how slow it may be, and on what all clients may send at once.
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
  /** The most requests that are served at once. Others are answered with 503. Default: 4,096. */
  readonly requestsInFlight?: number | undefined
  /** The most bytes in the bodies of those requests together. Default: 128 MiB, or `bodyBytes` if that is more. */
  readonly bytesInFlight?: number | undefined
}

export interface ResolvedLimits {
  readonly bodyBytes: number
  readonly depth: number
  readonly values: number
  readonly stall: Duration.Duration
  readonly inFlight: InFlight
}

const MIB = 1024 * 1024

export const limitsOf = (limits: Limits = {}): ResolvedLimits => {
  const { bodyBytes = 64 * MIB, bytesInFlight = Math.max(128 * MIB, bodyBytes), requestsInFlight = 4096 } = limits
  return {
    // A body that could never be let in must not be told to come back.
    bodyBytes: Math.min(bodyBytes, bytesInFlight),
    depth: limits.depth ?? 128,
    values: limits.values ?? 1_000_000,
    stall: Duration.decode(limits.stall ?? "10 seconds"),
    inFlight: new InFlight({ requests: requestsInFlight, bytes: bytesInFlight })
  }
}
