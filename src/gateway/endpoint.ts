import type * as HttpApp from "@effect/platform/HttpApp"
import { HttpServerRequest } from "@effect/platform/HttpServerRequest"
import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { clip } from "../internal/json.js"
import type { Response } from "../core/Response.js"
import { promptTokens } from "../core/spending.js"
import { anthropic } from "./formats/anthropic/format.js"
import type { Format } from "./formats/format.js"
import { openAi } from "./formats/openai/format.js"
import { internal, type Rejection } from "./rejection.js"

/** One request, and what its log line will say. */
export interface Visit {
  readonly request: HttpServerRequest
  readonly path: string
  readonly startedAt: number
  /** Set only once it is known to be a well-formed name. */
  model?: string
  /** Absent where the client hung up first. */
  outcome?: Rejection | Response | "served"
}

export type Handler = (visit: Visit) => Effect.Effect<HttpServerResponse.HttpServerResponse, Rejection, Scope.Scope>

const HUNG_UP = 499

/** Keeps another party's text from breaking a log line or commanding the terminal that shows it. */
const printable = (text: string): string => clip(text, 300).replace(/[\p{Cc}\u2028\u2029\\]/gu, " ")

const factsOf = ({ outcome }: Visit): Record<string, unknown> => {
  if (outcome === undefined) return { status: HUNG_UP }
  if (outcome === "served") return { status: 200 }
  if ("code" in outcome) {
    // The message of a 4xx may quote the request, which is not the operator's to read.
    return {
      status: outcome.status,
      error: outcome.code,
      ...(outcome.status >= 500 && { cause: printable(outcome.message) })
    }
  }
  const { provider, model, usage, cost } = outcome
  return {
    status: 200,
    answeredBy: printable(`${provider}/${model}`),
    inputTokens: promptTokens(usage),
    outputTokens: usage.outputTokens,
    cost: cost ? Number(cost.total.toPrecision(6)) : "unknown"
  }
}

const log = (visit: Visit): Effect.Effect<void> =>
  Effect.flatMap(Clock.currentTimeMillis, (now) =>
    Effect.annotateLogs(Effect.logInfo(`${visit.request.method} ${printable(visit.path)}`), {
      ...(visit.model !== undefined && { model: visit.model }),
      ...factsOf(visit),
      ms: now - visit.startedAt
    })
  )

/** Notes a failure for the log, and gives what the client is told of it. An interruption stays one. */
export const noteFailure = (visit: Visit, cause: Cause.Cause<Rejection>): Effect.Effect<Rejection> => {
  if (Cause.isInterruptedOnly(cause)) return Effect.interrupt
  const expected = Option.getOrUndefined(Cause.failureOption(cause))
  visit.outcome = expected ?? internal
  return expected ? Effect.succeed(expected) : Effect.as(Effect.logError(cause), internal)
}

/** Answers every failure in the client's format, and logs one line when the request is over, stream and all. */
export const endpoint = (handle: Handler, format?: Format): HttpApp.Default<never, Scope.Scope> =>
  Effect.gen(function* () {
    const request = yield* HttpServerRequest
    const [path = ""] = request.url.split("?", 1)
    const visit: Visit = { request, path, startedAt: yield* Clock.currentTimeMillis }
    yield* Effect.addFinalizer(() => log(visit))
    const { refusal } = format ?? ("anthropic-version" in request.headers ? anthropic : openAi)
    return yield* Effect.catchAllCause(
      Effect.suspend(() => handle(visit)),
      (cause) =>
        Effect.map(noteFailure(visit, cause), (rejection) =>
          HttpServerResponse.unsafeJson(refusal(rejection, visit.model), {
            status: rejection.status,
            headers: rejection.headers
          })
        )
    )
  })
