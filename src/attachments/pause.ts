import * as Effect from "effect/Effect"

/**
 * Lets timers and I/O run in the middle of a long parse. `Effect.yieldNow` stays in the microtask queue, and
 * `Effect.sleep` would wait for ever under a `TestClock`.
 */
export const pause: Effect.Effect<void> = Effect.async((resume) => {
  const timer = setTimeout(() => resume(Effect.void))
  return Effect.sync(() => clearTimeout(timer))
})

/** A multiple of 3 and of 4, so that a piece is whole in base64 and in UTF-32. */
const PIECE_BYTES = 3 << 16

/** Maps a file piece by piece, with a pause between the pieces. */
export const mapPieces = <A>(
  data: Uint8Array,
  map: (piece: Uint8Array, isLast: boolean) => A
): Effect.Effect<Array<A>> =>
  Effect.gen(function* () {
    const results: Array<A> = []
    for (let at = 0; at < data.length; at += PIECE_BYTES) {
      if (at > 0) yield* pause
      results.push(map(data.subarray(at, at + PIECE_BYTES), at + PIECE_BYTES >= data.length))
    }
    return results
  })
