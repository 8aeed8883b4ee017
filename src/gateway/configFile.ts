import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import { ConfigurationError, EngineError } from "../core/EngineError.js"
import { decodeDocument, type JsonDocument, parseDocument, type Path } from "../internal/handWrittenJson.js"
import { isJsonObject, optional } from "../internal/json.js"
import { decodeStored } from "../internal/stored.js"
import type { Config } from "./config.js"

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

const RateLimit = Schema.Struct({
  requestsPerMinute: optional(Count),
  tokensPerMinute: optional(Count),
  concurrency: optional(Count)
})

const Budget = Schema.Struct({
  usd: Dollars,
  period: optional(Schema.Literal("day", "month")),
  allowUnpriced: optional(Schema.Boolean),
  maxWait: optional(Time)
})

const Route = Schema.Struct({
  models: Schema.Array(Schema.String),
  fallback: optional(Schema.Struct({ on: optional(Schema.Array(ErrorTag)), cooldown: optional(Time) })),
  retry: optional(
    Schema.Struct({ retries: optional(Schema.NonNegativeInt), initialDelay: optional(Time), maxWait: optional(Time) })
  ),
  rateLimit: optional(RateLimit),
  budget: optional(Budget)
})

const Key = Schema.Struct({
  hash: Schema.String,
  models: optional(Schema.Array(Schema.String)),
  rateLimit: optional(RateLimit),
  budget: optional(Budget),
  metrics: optional(Schema.Boolean)
})

export const VERSION = 1

const ConfigFile = Schema.Struct({
  version: Schema.propertySignature(Schema.Number).annotations({
    missingMessage: () => `is missing. Add "version": ${VERSION}`
  }),
  servers: byName(Server),
  routes: byName(Route),
  routesOnly: optional(Schema.Boolean),
  strict: optional(Schema.Boolean),
  keys: byName(Key),
  store: optional(Schema.NonEmptyString),
  limits: optional(
    Schema.Struct({
      bodyBytes: optional(Count),
      depth: optional(Count),
      values: optional(Count),
      stall: optional(Time),
      requestsInFlight: optional(Count),
      bytesInFlight: optional(Count)
    })
  )
}).annotations({ parseOptions: { onExcessProperty: "error" } })

/** A mistake that shows only when a config is put to use. Whoever read it from a file can find the line by its path. */
export class ConfigMistake extends ConfigurationError {
  readonly #problem: string
  readonly #path: Path

  constructor(path: ReadonlyArray<string | number>, problem: string) {
    super({ message: `The gateway config has a mistake at ${path.join(".")}: ${problem}` })
    this.#path = path
    this.#problem = problem
  }

  locatedIn(document: JsonDocument): Error {
    return document.errorAt(this.#path, this.#problem)
  }
}

const checkVersion = ({ value, errorAt }: JsonDocument): Either.Either<unknown, Error> =>
  isJsonObject(value) && typeof value.version === "number"
    ? Either.mapLeft(
        decodeStored(value, { name: "gateway config", version: VERSION, schema: Schema.Unknown }),
        (message) => errorAt(["version"], message)
      )
    : Either.void

/** Reads a config's text. Errors begin with `name`. */
export const parseConfig = (
  name: string,
  text: string
): Effect.Effect<{ readonly config: Config; readonly document: JsonDocument }, ConfigurationError> =>
  Effect.gen(function* () {
    // The first release took a setting that was given twice, so such a file must still open.
    const repeated: Array<Error> = []
    const document = yield* parseDocument(name, text, (mistake) => repeated.push(mistake))
    for (const { message } of repeated) yield* Effect.logWarning(`${message} The last one holds.`)
    yield* checkVersion(document)
    return { config: yield* decodeDocument(ConfigFile, document), document }
  }).pipe(Effect.mapError(({ message }) => new ConfigurationError({ message })))
