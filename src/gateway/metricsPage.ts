import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Effect from "effect/Effect"
import { unauthorized } from "./access.js"
import type { Handler } from "./endpoint.js"
import { prometheusText } from "./metrics.js"
import { Rejection } from "./rejection.js"
import type { Services } from "./services.js"

const noKeys = unauthorized("The metrics need one of the gateway's own keys, and this gateway has none.")

const notAllowed = new Rejection({
  status: 403,
  code: "metrics_not_allowed",
  message: 'The metrics need a key that has "metrics": true in the config.'
})

export const metricsPage = ({ access, limits }: Services): Handler =>
  Effect.fnUntraced(function* (record) {
    const { grant } = yield* access.admit(record)
    if (!grant.metrics) return yield* access.keys === "caller" ? noKeys : notAllowed
    const text = yield* prometheusText(limits.inFlight)
    record.outcome = "served"
    return HttpServerResponse.text(text, { contentType: "text/plain; version=0.0.4; charset=utf-8" })
  })
