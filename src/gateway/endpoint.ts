import type * as HttpApp from "@effect/platform/HttpApp"
import { HttpServerRequest } from "@effect/platform/HttpServerRequest"
import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { clip } from "../internal/json.js"
import type { Embeddings } from "../core/embedding/types.js"
import type { Response } from "../core/Response.js"
import { makeUsage, promptTokens } from "../core/spending.js"
import { anthropic } from "./formats/anthropic/format.js"
import type { Format } from "./formats/format.js"
import { openAi } from "./formats/openai/format.js"
import { internal, type Rejection } from "./rejection.js"

/** One request to the gateway. Handlers fill in `model` and `outcome` for its log line. */
export interface RequestRecord {
  readonly request: HttpServerRequest
  readonly path: string
  readonly startedAt: number
  /** Set only after the name has been validated, so that a caller's arbitrary text is not logged. */
  model?: string
  /** Stays absent if the client hung up before there was an outcome. */
  outcome?: Rejection | Response | Embeddings | "served"
}

export type Handler = (
  record: RequestRecord
) => Effect.Effect<HttpServerResponse.HttpServerResponse, Rejection, Scope.Scope>

const CLIENT_CLOSED_REQUEST = 499

/** Removes control characters, so that a caller's or provider's text cannot break a log line or command a terminal. */
const printable = (text: string): string => clip(text, 300).replace(/[\p{Cc}\u2028\u2029\\]/gu, " ")

const logFieldsOf = ({ outcome }: RequestRecord): Record<string, unknown> => {
  if (outcome === undefined) return { status: CLIENT_CLOSED_REQUEST }
  if (outcome === "served") return { status: 200 }
  if ("code" in outcome) {
    // The message of a 4xx may quote the caller's prompt, so it is kept out of the log.
    return {
      status: outcome.status,
      error: outcome.code,
      ...(outcome.status >= 500 && { cause: printable(outcome.message) })
    }
  }
  const { provider, model, cost } = outcome
  const usage = makeUsage(outcome.usage)
  return {
    status: 200,
    answeredBy: printable(`${provider}/${model}`),
    inputTokens: promptTokens(usage),
    outputTokens: usage.outputTokens,
    cost: cost ? Number(cost.total.toPrecision(6)) : "unknown"
  }
}

const log = (record: RequestRecord): Effect.Effect<void> =>
  Effect.flatMap(Clock.currentTimeMillis, (now) =>
    Effect.annotateLogs(Effect.logInfo(`${record.request.method} ${printable(record.path)}`), {
      ...(record.model !== undefined && { model: record.model }),
      ...logFieldsOf(record),
      ms: now - record.startedAt
    })
  )

/**
 * Records a failure for the log, and gives the rejection to send. A defect becomes a 500, and an interruption is passed
 * on.
 */
export const noteFailure = (record: RequestRecord, cause: Cause.Cause<Rejection>): Effect.Effect<Rejection> => {
  if (Cause.isInterruptedOnly(cause)) return Effect.interrupt
  const expected = Option.getOrUndefined(Cause.failureOption(cause))
  record.outcome = expected ?? internal
  return expected ? Effect.succeed(expected) : Effect.as(Effect.logError(cause), internal)
}

/**
 * Wraps a handler so that every failure is answered in the client's format, and one line is logged when the request and
 * its stream have ended.
 */
export const endpoint = (handle: Handler, format?: Format): HttpApp.Default<never, Scope.Scope> =>
  Effect.gen(function* () {
    const request = yield* HttpServerRequest
    const [path = ""] = request.url.split("?", 1)
    const record: RequestRecord = { request, path, startedAt: yield* Clock.currentTimeMillis }
    yield* Effect.addFinalizer(() => log(record))
    const { errorBody } = format ?? ("anthropic-version" in request.headers ? anthropic : openAi)
    return yield* Effect.catchAllCause(
      Effect.suspend(() => handle(record)),
      (cause) =>
        Effect.map(noteFailure(record, cause), (rejection) =>
          HttpServerResponse.unsafeJson(errorBody(rejection, record.model), {
            status: rejection.status,
            headers: rejection.headers
          })
        )
    )
  })
