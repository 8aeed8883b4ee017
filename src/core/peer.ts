import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { ConfigurationError } from "./EngineError.js"
import { messageOf } from "../internal/json.js"

/** Loads a module that needs optional peer dependencies. If one is missing, the error says what to install. */
export const loadPeer = <A>(packages: string, load: () => Promise<A>): Effect.Effect<A, ConfigurationError> =>
  Effect.tryPromise({
    try: load,
    catch: (error) => {
      const missing = Predicate.hasProperty(error, "code") && String(error.code).includes("MODULE_NOT_FOUND")
      return new ConfigurationError({
        message: missing
          ? `An optional package is missing. Run: npm install ${packages}`
          : `Cannot load ${packages}: ${messageOf(error)}`
      })
    }
  })
