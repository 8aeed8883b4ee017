import * as Effect from "effect/Effect"

const isEffect = <A, E, R>(value: Effect.Effect<A, E, R> | A): value is Effect.Effect<A, E, R> => Effect.isEffect(value)

/** Runs a callback that may return an Effect or a plain value. */
export const toEffect = <A, E, R>(callback: () => Effect.Effect<A, E, R> | A): Effect.Effect<A, E, R> =>
  Effect.suspend(() => {
    const value = callback()
    return isEffect(value) ? value : Effect.succeed(value)
  })
