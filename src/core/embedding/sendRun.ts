import * as Effect from "effect/Effect"
import * as Struct from "effect/Struct"
import { ContextOverflowError, type EngineError, ResponseError } from "../EngineError.js"
import { type Run, textAt } from "./texts.js"
import type { Options, Sender, Slice } from "./types.js"

/** Says which text of a call is too long. `run` holds that text alone. */
export const withTextIndex = (error: EngineError, { offset }: Pick<Run, "offset">): EngineError =>
  error._tag === "ContextOverflowError"
    ? new ContextOverflowError({
        ...Struct.pick(error, "provider", "model", "status", "requestId"),
        textIndex: offset,
        message: `${textAt(offset)} is too long: ${error.message}`
      })
    : error

const cut = ({ offset, texts }: Run, start: number, end?: number): Run => ({
  offset: offset + start,
  texts: texts.slice(start, end)
})

/**
 * Sends a run of texts, and hands those that fail to `onFailure`. A request that is refused as too long is halved until
 * it fits or one text is left. That finds the text at fault, and also gets past a limit that we did not know.
 */
export const sendRun = <E>(
  sender: Sender,
  whole: Run,
  options: Options,
  onFailure: (error: EngineError, failed: Run) => Effect.Effect<void, E>
): Effect.Effect<ReadonlyArray<Slice>, E> => {
  const sendEach = (...runs: ReadonlyArray<Run>): Effect.Effect<ReadonlyArray<Slice>, E> =>
    Effect.map(
      Effect.forEach(
        runs.filter(({ texts }) => texts.length > 0),
        send
      ),
      (slices) => slices.flat()
    )

  const recover = (error: EngineError, run: Run): Effect.Effect<ReadonlyArray<Slice>, E> => {
    if (error._tag !== "ContextOverflowError" || run.texts.length === 1) return Effect.as(onFailure(error, run), [])
    const { textIndex = Infinity } = error
    const middle = run.texts.length >> 1
    return textIndex < run.texts.length
      ? Effect.zipRight(
          onFailure(error, cut(run, textIndex, textIndex + 1)),
          sendEach(cut(run, 0, textIndex), cut(run, textIndex + 1))
        )
      : sendEach(cut(run, 0, middle), cut(run, middle))
  }

  const send = (run: Run): Effect.Effect<ReadonlyArray<Slice>, E> =>
    Effect.suspend(() => sender.send({ texts: run.texts, options })).pipe(
      Effect.filterOrFail(
        ({ vectors }) => vectors.length === run.texts.length,
        ({ provider, model, vectors }) =>
          new ResponseError({
            provider,
            model,
            message: `The reply has ${vectors.length} vectors for ${run.texts.length} texts.`
          })
      ),
      Effect.matchEffect({
        onSuccess: (embeddings) => Effect.succeed([{ ...embeddings, offset: run.offset }]),
        onFailure: (error) => recover(error, run)
      })
    )

  return send(whole)
}
