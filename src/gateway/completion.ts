import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Effect from "effect/Effect"
import type { Emit } from "../internal/emitter.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { Request } from "../core/options.js"
import { isCall, summarize } from "../core/parts.js"
import type { Response } from "../core/Response.js"
import { toModelCall } from "../core/service.js"
import { stringifyExact } from "../internal/exactJson.js"
import { withWarnings } from "../policies/wrap.js"
import { readBody } from "./body.js"
import type { Handler, RequestRecord } from "./endpoint.js"
import { readFiles } from "./files.js"
import type { Format } from "./formats/format.js"
import { fromEngineError, unsupported } from "./rejection.js"
import type { Services } from "./services.js"
import { streamReply } from "./streamReply.js"
import { restoreTurns } from "./turnData.js"
import { DropLog, Warnings } from "./warnings.js"

/** Not every provider can be told to make one call at a time, so the others are dropped here. */
const withFirstCallOnly = (response: Response): Response => {
  const [first, second] = response.message.parts.filter(isCall)
  if (second === undefined) return response
  const parts = response.message.parts.filter((part) => !isCall(part) || part === first)
  return withWarnings({ ...response, ...summarize(parts), message: { ...response.message, parts } }, [
    "The model made several tool calls, and only the first was kept."
  ])
}

/** Admits a request in a client's format, and gives it as an engine takes it, with that engine. */
export const readCall = Effect.fnUntraced(function* (
  record: RequestRecord,
  format: Format,
  { access, findEngine, limits, strict }: Services,
  log: DropLog
) {
  const caller = yield* access.admit(record)
  const warnings = new Warnings(limits, strict)
  const call = yield* Effect.flatMap(readBody(record.request, limits), (body) => format.read(body, warnings))
  yield* warnings.accepted
  const { engine, needsPdfText } = yield* findEngine(call.model, caller)
  record.model = call.model
  yield* log.ofRequest(warnings)
  const request: Request = {
    messages: yield* readFiles(restoreTurns(call.messages, limits, warnings.warn), limits, needsPdfText),
    options: call.options,
    leeway: strict ? "none" : call.needsProviderTools ? "settings" : "settingsAndTools"
  }
  return { call, engine, request, warnings: warnings.all }
})

/** One model call, from a request in a client's format to the reply in that format. */
export const complete = (format: Format, services: Services): Handler => {
  const log = new DropLog()
  return Effect.fnUntraced(function* (record) {
    const { call, engine, request, warnings } = yield* readCall(record, format, services, log)
    if (call.prefill !== undefined) return yield* unsupported(call.prefill, ", a prefill of the assistant's turn")

    const finish = (response: Response): Effect.Effect<Response> => {
      const serial = request.options.parallelToolCalls === false
      record.outcome = withWarnings(serial ? withFirstCallOnly(response) : response, warnings)
      return Effect.as(log.ofModel(response.warnings), record.outcome)
    }
    const ask = (emit?: Emit<EngineEvent>) =>
      Effect.matchEffect(toModelCall(engine)(request, emit), {
        onFailure: (error) => fromEngineError(error, services.access.keys),
        onSuccess: finish
      })
    const writer = call.writer({ id: crypto.randomUUID().replaceAll("-", ""), time: record.startedAt })
    return call.stream
      ? yield* streamReply(ask, writer, record, services.limits)
      : HttpServerResponse.text(stringifyExact(writer.whole(yield* ask())), { contentType: "application/json" })
  })
}
