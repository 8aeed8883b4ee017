import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Catalog from "../catalog/Catalog.js"
import type { ConfigurationError, EngineError } from "../core/EngineError.js"
import * as Providers from "../providers/Providers.js"
import { type Services, withLogin } from "./engine.js"
import { usageError } from "./flags.js"

type Models = Effect.Effect<ReadonlyArray<Catalog.Model>, ConfigurationError | EngineError, Services>

/** What a server says about its models, completed with what the catalogue knows about them. */
const askServer = (provider: string): Models =>
  Effect.gen(function* () {
    const listed = yield* Providers.models(provider, yield* withLogin(provider, {}))
    const hosted = new Map((yield* Catalog.load(provider)).map((model) => [model.id, model]))
    return listed.map((model): Catalog.Model => {
      const known = hosted.get(model.id) ?? Option.getOrUndefined(Catalog.find(provider, model.id))
      return { name: model.id, input: ["text"], ...known, ...model }
    })
  }).pipe(Effect.scoped)

/** A server that fails costs only its own models, unless none answers. */
export const askServers = (providers: ReadonlyArray<Providers.Provider>): Models =>
  Effect.gen(function* () {
    if (providers.length === 0) return yield* usageError("No provider has a key. Name one with --provider.")
    const [failures, answers] = yield* Effect.partition(providers, ({ name }) => askServer(name), { concurrency: 8 })
    const fatal = answers.length === 0 ? failures.pop() : undefined
    for (const { provider = "", message } of failures) yield* Effect.logWarning(`${provider} is left out: ${message}`)
    return fatal ? yield* Effect.fail(fatal) : answers.flat()
  })
