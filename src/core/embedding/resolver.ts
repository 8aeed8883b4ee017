// Effect's request batching. The Effect 4 edition replaces this file.
import * as Effect from "effect/Effect"
import * as Request from "effect/Request"
import * as RequestResolver from "effect/RequestResolver"
import type { EngineError } from "../EngineError.js"
import type { Embeddings, EmbedOne, SingleText, WaitingText } from "./types.js"

class Call extends Request.Class<Embeddings, EngineError, SingleText> {}

/** Makes a function whose calls reach `answer` together where Effect batches them. */
export const batched = (answer: (waiting: ReadonlyArray<WaitingText>) => Effect.Effect<void>): EmbedOne => {
  const resolver = RequestResolver.makeBatched((calls: ReadonlyArray<Call>) =>
    answer(calls.map((call) => ({ input: call, complete: (exit) => Request.complete(call, exit) })))
  )
  return (input) => Effect.request(new Call(input), resolver)
}
