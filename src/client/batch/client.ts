// The batch service of one provider layer. It is loaded when it is first used.
import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Profile } from "../../catalog/lookup.js"
import { batchCacheReadFactor } from "../../catalog/batchPrices.js"
import {
  BATCH_PRICE,
  type BatchClient,
  type Batches,
  isFinal,
  type Progress,
  type RetryStep
} from "../../core/batches.js"
import { type Handle, idsOf, type Part } from "../../core/batchHandle.js"
import { type EngineError, RequestError, TransientError } from "../../core/EngineError.js"
import { attributesOf } from "../../core/instrumentation.js"
import { callMetrics } from "../../core/metrics.js"
import type { ModelInfo } from "../../core/options.js"
import { isJsonObject } from "../../internal/json.js"
import { withAmbient } from "../../internal/runtime.js"
import type { HttpRequest } from "../../internal/transport.js"
import { CallError } from "../../protocols/callError.js"
import { errorInReply } from "../../protocols/reply/classify.js"
import type { PriceSource } from "../billing.js"
import type { Headers } from "../definition.js"
import { withCallersHeaders } from "../encoding.js"
import { attempt } from "../errors.js"
import type { CallConfig } from "../httpCall.js"
import { HttpSession } from "../httpSession.js"
import { jsonIn, requestText } from "../jsonRequest.js"
import type { IdleLimit } from "../limits.js"
import type { BatchApi, RemoteBatch } from "./api.js"
import { downloadLines } from "./download.js"
import { type Draft, pack, type PackSettings } from "./parts.js"
import { ResultReader } from "./results.js"

/** What the batch service needs of the layer that it belongs to. */
export interface BatchLayer {
  readonly config: CallConfig
  readonly info: ModelInfo
  /** The model as the layer names it. */
  readonly model: string
  readonly headers: Headers | undefined
  readonly resolve: PackSettings["resolve"]
  /** The facts and prices for a part of a job, which may have come from a layer for another model. */
  readonly billing: (handle: Handle, part: Part) => { readonly model: Profile; readonly prices: PriceSource }
}

const EMPTY = new Uint8Array()

const progressOf = ({ state, ...counted }: RemoteBatch, total: number): Progress => {
  const succeeded = counted.succeeded ?? (state === "completed" ? total - (counted.failed ?? 0) : 0)
  const failed = isFinal(state) ? total - succeeded : (counted.failed ?? 0)
  return { state, total, succeeded, failed, pending: total - succeeded - failed }
}

/** Without an answer of the provider itself, nobody knows whether it made the batch, and a second one is paid again. */
const unlessInDoubt = (error: EngineError): EngineError => {
  const { _tag, status = 0, provider, model, requestId } = error
  const inDoubt = _tag === "TransientError" && (status < 300 || status === 502 || status === 504)
  if (!inDoubt) return error
  const message = `${error.message} The provider may have accepted this part; look in its console before you submit it again.`
  return new TransientError({ provider, model, status: error.status, requestId, message, retryable: false })
}

const makeClient = (api: BatchApi, layer: BatchLayer, retry: RetryStep): BatchClient => {
  const { config, info, model } = layer
  const { provider } = info
  const { address, limits } = config.endpoint
  // The time for an answer runs from the first byte that is sent, and a part can have hundreds of megabytes.
  const uploading: IdleLimit = {
    millis: limits.unstreamed.millis,
    error: () => {
      const waited = Duration.format(Duration.millis(limits.unstreamed.millis))
      return new CallError(
        "TransientError",
        `The provider did not take the batch within ${waited} (limits.unstreamed).`
      )
    }
  }

  const inSession = <A>(use: (session: HttpSession) => Effect.Effect<A, CallError>): Effect.Effect<A, EngineError> =>
    Effect.clockWith((clock) => {
      const session = new HttpSession(config.endpoint, clock, { provider, model })
      return Effect.mapError(use(session), session.toEngineError)
    })

  const requestTo = (
    method: "GET" | "POST",
    path: string,
    body: Uint8Array = EMPTY
  ): Effect.Effect<HttpRequest, CallError> =>
    attempt(() => {
      const headers = withCallersHeaders(config.protocol.headers ?? {}, layer.headers ?? {})
      return { method, url: address(path), headers, body }
    })

  const batchIn = ({ text }: { readonly text: string }): Effect.Effect<RemoteBatch, CallError> =>
    attempt(() => {
      const body = jsonIn(text)
      // A batch of Gemini that has failed has an error beside its name, and is still the answer that was asked for.
      if (isJsonObject(body) && body.error && body.name === undefined) throw errorInReply(body)
      return api.readBatch(body)
    })

  const retrieve = (session: HttpSession, { id }: Part): Effect.Effect<RemoteBatch, CallError> =>
    Effect.flatMap(
      Effect.flatMap(requestTo("GET", api.pathOf(id)), (request) => requestText(session, request)),
      batchIn
    )

  const create = Effect.fnUntraced(function* (draft: Draft) {
    const send = (session: HttpSession, request: HttpRequest): ReturnType<typeof requestText> =>
      requestText(session, { ...request, headers: { ...draft.headers, ...request.headers } }, uploading)
    const { path, body } = yield* retry(
      inSession((session) => api.stage({ address, send: (request) => send(session, request) }, draft))
    )
    const creating = inSession((session) =>
      Effect.flatMap(send(session, { url: address(path), headers: {}, body }), batchIn)
    )
    const { id } = yield* retry(Effect.mapError(creating, unlessInDoubt))
    return { id, model: draft.model, requests: draft.requests }
  })

  return {
    model: info,

    submit: Effect.fnUntraced(function* (entries, options) {
      const now = yield* Clock.currentTimeMillis
      const drafts = yield* inSession(() => pack(entries, options, { api, config, resolve: layer.resolve, now }))
      let handle: Handle = { version: 1, provider, model, protocol: config.protocol.name, submittedAt: now, parts: [] }
      for (const draft of drafts) {
        yield* Effect.uninterruptibleMask((restore) =>
          Effect.flatMap(restore(create(draft)), (part) => {
            handle = { ...handle, parts: [...handle.parts, part] }
            return options.onAccepted?.(handle) ?? Effect.void
          })
        )
      }
      return handle
    }),

    progress: (part) =>
      Effect.map(retry(inSession((session) => retrieve(session, part))), (batch) =>
        progressOf(batch, idsOf(part).length)
      ),

    cancel: (part) => {
      const { path, body } = api.cancelling(part.id)
      const cancelling = inSession((session) =>
        Effect.flatMap(requestTo("POST", path, body), (request) => Effect.asVoid(requestText(session, request)))
      )
      // Providers refuse to cancel a batch that has ended or is being cancelled, each in its own words.
      const hasStopped = Effect.match(
        inSession((session) => retrieve(session, part)),
        { onFailure: () => false, onSuccess: ({ state }) => state !== "running" }
      )
      return retry(
        Effect.catchAll(cancelling, (error) =>
          Effect.flatMap(hasStopped, (stopped) => (stopped ? Effect.void : Effect.fail(error)))
        )
      )
    },

    collect: Effect.fnUntraced(function* (handle, part, emit) {
      const decoder = new Map(Object.entries(api.decoders)).get(handle.protocol)
      if (decoder === undefined) {
        const message = `The batch handle is damaged: ${provider} has no protocol ${JSON.stringify(handle.protocol)}.`
        return yield* new RequestError({ provider, model, message })
      }
      const { batch, toError } = yield* retry(
        inSession((session) =>
          Effect.map(retrieve(session, part), (batch) => ({ batch, toError: session.toErrorOfItem }))
        )
      )
      if (!isFinal(batch.state)) return false

      const billing = layer.billing(handle, part)
      const discount = (id: string) => ({ tokens: BATCH_PRICE, cacheRead: batchCacheReadFactor(id) })
      const reader = new ResultReader(part, {
        ...billing,
        api,
        decoder,
        handle,
        prices: { ...billing.prices, discount }
      })
      const metrics = callMetrics(attributesOf("batch", handle))
      const { tags } = yield* withAmbient(Effect.succeed)
      const deliver = (): Effect.Effect<void> => {
        const results = reader.take()
        for (const { response, error } of results) {
          if (response) metrics.spent(response, tags)
          else metrics.failed(error._tag, tags)
        }
        return emit(results)
      }
      for (const file of batch.files) {
        yield* retry(
          inSession((session) =>
            Effect.flatMap(requestTo("GET", file), (request) =>
              downloadLines(session, request, {
                add: (line, closed) => reader.add(line, closed, session.toErrorOfItem),
                deliver
              })
            )
          )
        )
      }
      yield* inSession(() => attempt(() => reader.finish(batch, toError)))
      yield* deliver()
      return true
    })
  }
}

export const openClient = (
  api: BatchApi,
  layer: BatchLayer,
  { handle, retry }: Parameters<Batches>[0]
): ReturnType<Batches> => {
  const { provider, model } = layer.info
  if (handle === undefined || handle.provider === provider) return Effect.succeed(makeClient(api, layer, retry))
  const message = `This job was submitted to ${handle.provider}/${handle.model}, but the engine is for ${provider}.`
  return Effect.fail(new RequestError({ provider, model, message }))
}
