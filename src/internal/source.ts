import type * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"

/** Batches that callbacks or another fiber deliver, as a stream reads them. */
export interface Source<A, E> {
  /** All that has come since the last call, or `undefined` if that is nothing. */
  readonly take: () => ReadonlyArray<A> | undefined
  /** How the stream ends once all has been taken. It is `undefined` while more may come. */
  readonly end: () => Exit.Exit<void, E> | undefined
  /** Waits until there is something to take, or an end. */
  readonly arrival: Effect.Effect<void>
  readonly close: (exit: Exit.Exit<unknown, unknown>) => Effect.Effect<unknown>
}
