import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { JsonObject } from "../internal/json.js"
import { readCall } from "./completion.js"
import type { Handler } from "./endpoint.js"
import type { Format } from "./formats/format.js"
import { fromEngineError } from "./rejection.js"
import type { Services } from "./services.js"
import { DropLog } from "./warnings.js"

export const TokenCount = Schema.Struct({
  input_tokens: Schema.Number,
  switchyard: Schema.Struct({
    estimated: Schema.Boolean.annotations({ description: "Whether the provider could not count." }),
    warnings: Schema.Array(Schema.String)
  })
})

/** Counts the prompt of a request in a client's format. `head` has the reply's other fields in that format. */
export const countTokens = (format: Format, services: Services, head: JsonObject = {}): Handler => {
  const log = new DropLog()
  return Effect.fnUntraced(function* (record) {
    const { engine, request, warnings } = yield* readCall(record, format, services, log)
    // No setting changes the prompt, so not even a strict gateway refuses a count for one.
    const counted = engine.countTokens(request.leeway === "none" ? { ...request, leeway: "settings" } : request)
    const { inputTokens, estimated } = yield* Effect.mapError(counted, (error) =>
      fromEngineError(error, services.access.keys)
    )
    record.outcome = "served"
    const count: typeof TokenCount.Type = { input_tokens: inputTokens, switchyard: { estimated, warnings } }
    return HttpServerResponse.unsafeJson({ ...head, ...count })
  })
}
