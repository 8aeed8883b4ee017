import * as Effect from "effect/Effect"

/**
 * Lets timers and I/O run in the middle of a long parse. `Effect.yieldNow` stays in the microtask queue, and
 * `Effect.sleep` would wait for ever under a `TestClock`.
 */
export const pause: Effect.Effect<void> = Effect.async((resume) => {
  const timer = setTimeout(() => resume(Effect.void))
  return Effect.sync(() => clearTimeout(timer))
})
