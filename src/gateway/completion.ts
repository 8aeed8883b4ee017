import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Effect from "effect/Effect"
import type { Emit } from "../internal/emitter.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import { isCall, summarize } from "../core/parts.js"
import type { Response } from "../core/Response.js"
import { withWarnings } from "../policies/wrap.js"
import type { Access } from "./access.js"
import { readBody } from "./body.js"
import type { SettledLimits } from "./config.js"
import type { Directory } from "./directory.js"
import type { Handler } from "./endpoint.js"
import { readFiles } from "./files.js"
import type { Format } from "./formats/format.js"
import { fromEngineError } from "./rejection.js"
import { relay } from "./relay.js"
import { unseal } from "./seal.js"

interface Services {
  readonly access: Access
  readonly directory: Directory
  readonly limits: SettledLimits
}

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
export const complete = (format: Format, { access, directory, limits }: Services): Handler =>
  Effect.fnUntraced(function* (visit) {
    const key = yield* access.admit(visit.request.headers)
    const warnings = new Set<string>()
    const warn = (warning: string): void => void warnings.add(warning)
    const call = yield* Effect.flatMap(readBody(visit.request, limits), (body) => format.read(body, { limits, warn }))
    const callModel = yield* directory(call.model, key)
    visit.model = call.model
    const messages = yield* readFiles(unseal(call.messages, limits, warn), limits)

    const ask = (emit?: Emit<EngineEvent>) =>
      Effect.mapBoth(callModel({ messages, options: call.options }, emit), {
        onFailure: (error) => fromEngineError(error, access.keys),
        onSuccess: (response) =>
          (visit.outcome = withWarnings(call.oneCall ? withFirstCallOnly(response) : response, [...warnings]))
      })
    const writer = call.writer({ id: crypto.randomUUID().replaceAll("-", ""), time: visit.startedAt })
    return call.stream
      ? yield* relay(ask, writer, visit, limits)
      : HttpServerResponse.unsafeJson(writer.whole(yield* ask()))
  })
