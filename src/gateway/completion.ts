import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Effect from "effect/Effect"
import type { Emit } from "../internal/emitter.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import { isCall, summarize } from "../core/parts.js"
import type { Response } from "../core/Response.js"
import { toModelCall } from "../core/service.js"
import { withWarnings } from "../policies/wrap.js"
import { readBody } from "./body.js"
import type { Handler } from "./endpoint.js"
import { readFiles } from "./files.js"
import type { Format } from "./formats/format.js"
import { fromEngineError } from "./rejection.js"
import type { Services } from "./services.js"
import { streamReply } from "./streamReply.js"
import { restoreTurns } from "./turnData.js"

/** Not every provider can be told to make one call at a time, so the others are dropped here. */
const withFirstCallOnly = (response: Response): Response => {
  const [first, second] = response.message.parts.filter(isCall)
  if (second === undefined) return response
  const parts = response.message.parts.filter((part) => !isCall(part) || part === first)
  return withWarnings({ ...response, ...summarize(parts), message: { ...response.message, parts } }, [
    "The model made several tool calls, and only the first was kept."
  ])
}

/** One model call, from a request in a client's format to the reply in that format. */
export const complete = (format: Format, { access, findEngine, limits }: Services): Handler =>
  Effect.fnUntraced(function* (record) {
    const caller = yield* access.admit(record)
    const warnings = new Set<string>()
    const warn = (warning: string): void => void warnings.add(warning)
    const call = yield* Effect.flatMap(readBody(record.request, limits), (body) => format.read(body, { limits, warn }))
    const { engine, needsPdfText } = yield* findEngine(call.model, caller)
    record.model = call.model
    const messages = yield* readFiles(restoreTurns(call.messages, limits, warn), limits, needsPdfText)

    const ask = (emit?: Emit<EngineEvent>) =>
      Effect.mapBoth(toModelCall(engine)({ messages, options: call.options }, emit), {
        onFailure: (error) => fromEngineError(error, access.keys),
        onSuccess: (response) =>
          (record.outcome = withWarnings(call.singleToolCall ? withFirstCallOnly(response) : response, [...warnings]))
      })
    const writer = call.writer({ id: crypto.randomUUID().replaceAll("-", ""), time: record.startedAt })
    return call.stream
      ? yield* streamReply(ask, writer, record, limits)
      : HttpServerResponse.unsafeJson(writer.whole(yield* ask()))
  })
