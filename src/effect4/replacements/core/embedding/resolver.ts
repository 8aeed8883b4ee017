import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Request from "effect/Request"
import * as RequestResolver from "effect/RequestResolver"
import type { EngineError } from "../EngineError.js"
import type { Embeddings, EmbedOne, SingleText, WaitingText } from "./types.js"

class Call extends Request.Class<
  { readonly input: SingleText; readonly left: Deferred.Deferred<undefined> },
  Embeddings,
  EngineError
> {}

/** Effect 4 lets a batch run on when all its callers were interrupted, so each caller says when it has left. */
export const batched = (answer: (waiting: ReadonlyArray<WaitingText>) => Effect.Effect<void>): EmbedOne => {
  const resolver = RequestResolver.make<Call>((entries) =>
    Effect.raceFirst(
      answer(
        entries.map((entry) => ({ input: entry.request.input, complete: (exit) => Request.complete(entry, exit) }))
      ),
      Effect.forEach(entries, ({ request }) => Deferred.await(request.left), { discard: true })
    )
  )
  return (input) =>
    Effect.flatMap(Deferred.make<undefined>(), (left) =>
      Effect.ensuring(Effect.request(new Call({ input, left }), resolver), Deferred.succeed(left, undefined))
    )
}
