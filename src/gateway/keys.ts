import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { type ConfigurationError, RateLimitError } from "../core/EngineError.js"
import { digest } from "../internal/hash.js"
import type { Refuse } from "../policies/rateLimit.js"
import { Internals, PolicyStore } from "../policies/store/service.js"
import * as Providers from "../providers/Providers.js"
import type { Config, Key } from "./config.js"
import { ConfigMistake } from "./configFile.js"
import { type Guard, openLimits, recording, storedName } from "./guards.js"

/** What the holder of a key may do. */
export interface Grant extends Pick<Key, "models"> {
  readonly name: string
  readonly metrics: boolean
  readonly hasBudget: boolean
  readonly guards: ReadonlyArray<Guard>
}

/** Stands for all callers whose key is not in the config. No key there can have this name. */
export const UNNAMED = "(unnamed)"

/** Keys are long and random, so a fast hash without salt is as good as a slow one. */
export const hashOf = (key: string): string => `sha256:${digest(key)}`

const matches = (pattern: string, name: string): boolean =>
  pattern.endsWith("*") ? name.startsWith(pattern.slice(0, -1)) : name === pattern

export const mayUse = ({ models }: Grant, name: string): boolean =>
  models?.some((pattern) => matches(pattern, name)) ?? true

/** Finds the mistakes that would leave a key useless, or give it another's limits. */
export const checkKeys = ({
  keys = {},
  routes = {},
  servers = {},
  routesOnly
}: Config): Effect.Effect<void, ConfigurationError> =>
  Effect.gen(function* () {
    const providers = routesOnly ? [] : [...Object.keys(servers), ...(yield* Providers.list).map(({ name }) => name)]
    const choices = [...Object.keys(routes), ...new Set(providers.map((name) => `${name}/*`))]
    const canMatch = (pattern: string): boolean =>
      !pattern.slice(0, -1).includes("*") &&
      choices.some((choice) => matches(pattern, choice) || matches(choice, pattern))
    const holders = new Map<string, string>()
    for (const [name, { hash, models = [] }] of Object.entries(keys)) {
      const mistake = (path: ReadonlyArray<string | number>, problem: string): ConfigurationError =>
        new ConfigMistake(["keys", name, ...path], problem)
      if (!/^[\p{L}\p{M}\p{N}_.:@+-]{1,100}$/u.test(name))
        return yield* mistake([], "A name has up to 100 letters, digits and . : @ + - _ only.")
      if (!/^sha256:[\da-f]{64}$/i.test(hash))
        return yield* mistake(
          ["hash"],
          'This is "sha256:" and 64 hex digits, not the key itself. Run: switchyard keys new'
        )
      const holder = holders.get(hash.toLowerCase())
      if (holder !== undefined) return yield* mistake(["hash"], `The key ${holder} has the same hash.`)
      holders.set(hash.toLowerCase(), name)
      const index = models.findIndex((pattern) => !canMatch(pattern))
      if (index >= 0)
        return yield* mistake(["models", index], `"${models[index]}" matches nothing. There are ${choices.join(", ")}.`)
    }
  })

/** A key's calls do not wait for its rate limit, or one busy caller would fill the gateway with waiting requests. */
const refuse =
  (name: string): Refuse =>
  (millis) =>
    new RateLimitError({
      message: `The key ${name} has reached its limit ${millis === undefined ? "of calls at once" : "for one minute"}.`,
      retryAfter: Duration.millis(millis ?? 1000)
    })

export const openGrant = (name: string, key: Omit<Key, "hash">): Effect.Effect<Grant, ConfigurationError> =>
  Effect.gen(function* () {
    const { models, budget, metrics = false } = key
    const store = yield* Effect.serviceOption(PolicyStore)
    const limits = yield* openLimits(["keys", name], key, refuse(name))
    // A budget records its own spending.
    const guards =
      budget === undefined && Option.isSome(store)
        ? [...limits, recording(store.value[Internals].ledger(storedName(["keys", name]), undefined))]
        : limits
    return { name, models, metrics, hasBudget: budget !== undefined, guards }
  })
