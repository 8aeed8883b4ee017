import type * as HttpApp from "@effect/platform/HttpApp"
import { RouteContext } from "@effect/platform/HttpRouter"
import { HttpServerRequest } from "@effect/platform/HttpServerRequest"
import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { sumAll } from "effect/Number"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { clip } from "../internal/json.js"
import type { Embeddings } from "../core/embedding/types.js"
import type { Response } from "../core/Response.js"
import { promptTokens } from "../core/spending.js"
import { anthropic } from "./formats/anthropic/format.js"
import type { Format } from "./formats/format.js"
import { openAi } from "./formats/openai/format.js"
import type { Bill } from "./guards.js"
import { UNNAMED } from "./keys.js"
import { countRequest, type Ended } from "./metrics.js"
import { internal, type Rejection } from "./rejection.js"

/** One request to the gateway. Handlers fill in `model` and `outcome` for its log line. */
export interface RequestRecord {
  readonly request: HttpServerRequest
  readonly path: string
  readonly startedAt: number
  readonly bill: Bill
  /** The name that the config gives to the caller's key. */
  key?: string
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

const outcomeFields = ({ outcome }: RequestRecord): { readonly status: number; readonly [field: string]: unknown } => {
  if (outcome === undefined) return { status: CLIENT_CLOSED_REQUEST }
  if (outcome === "served") return { status: 200 }
  if (!("code" in outcome)) return { status: 200, answeredBy: printable(`${outcome.provider}/${outcome.model}`) }
  // The message of a 4xx may quote the caller's prompt, so it is kept out of the log.
  const { status, code, message } = outcome
  return { status, error: code, ...(status >= 500 && { cause: printable(message) }) }
}

/** What all attempts used, including those that were aborted or broke off. */
const usedBy = ({ bill }: RequestRecord): Ended["used"] =>
  bill.length === 0
    ? undefined
    : {
        input: sumAll(bill.map(({ usage }) => promptTokens(usage))),
        output: sumAll(bill.map(({ usage }) => usage.outputTokens)),
        dollars: sumAll(bill.map(({ dollars }) => dollars))
      }

/** Logs and counts a request that has ended. `route` is its path, if the gateway has that path. */
const finish = (record: RequestRecord, route: string): Effect.Effect<void> =>
  Effect.flatMap(Clock.currentTimeMillis, (now) => {
    const { key, model, outcome } = record
    const [fields, used, millis] = [outcomeFields(record), usedBy(record), now - record.startedAt]
    countRequest({ key: key ?? UNNAMED, path: route, status: fields.status, millis, used })
    const isPriced = typeof outcome === "object" && "cost" in outcome
    return Effect.annotateLogs(Effect.logInfo(`${record.request.method} ${printable(record.path)}`), {
      ...(key !== undefined && { key }),
      ...(model !== undefined && { model }),
      ...fields,
      ...(used && {
        inputTokens: used.input,
        outputTokens: used.output,
        cost: isPriced || used.dollars > 0 ? Number(used.dollars.toPrecision(6)) : "unknown"
      }),
      ms: millis
    })
  })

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
export const endpoint = (handle: Handler, format?: Pick<Format, "errorBody">): HttpApp.Default<never, Scope.Scope> =>
  Effect.gen(function* () {
    const request = yield* HttpServerRequest
    const [path = ""] = request.url.split("?", 1)
    const record: RequestRecord = { request, path, bill: [], startedAt: yield* Clock.currentTimeMillis }
    const routed = yield* Effect.serviceOption(RouteContext)
    yield* Effect.addFinalizer(() => finish(record, Option.getOrUndefined(routed)?.route.path ?? "other"))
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
