import * as Effect from "effect/Effect"
import * as Request from "effect/Request"
import * as RequestResolver from "effect/RequestResolver"
import type { EngineError } from "../EngineError.js"
import type { Embeddings, EmbedOne, SingleText, WaitingText } from "./types.js"

class Call extends Request.Class<SingleText, Embeddings, EngineError> {}

export const batched = (answer: (waiting: ReadonlyArray<WaitingText>) => Effect.Effect<void>): EmbedOne => {
  const resolver = RequestResolver.make<Call>((entries) =>
    answer(entries.map((entry) => ({ input: entry.request, complete: (exit) => Request.complete(entry, exit) })))
  )
  return (input) => Effect.request(new Call(input), resolver)
}
