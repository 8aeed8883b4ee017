import * as Effect from "effect/Effect"
import type { Fiber } from "effect/Fiber"

export * from "effect/Fiber"

export const succeed = <A>(value: A): Fiber<A> => Effect.runFork(Effect.succeed(value))
