import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Struct from "effect/Struct"
import { withAmbient } from "../../internal/runtime.js"
import { attributesOf, metricsOf } from "../instrumentation.js"
import { makeUsage } from "../spending.js"
import type { ModelInfo, Send } from "./types.js"

/** Wraps the requests to one embedding model so that each gets a span and updates the metrics. */
export const instrumented = (info: ModelInfo, send: Send): Send => {
  const attributes = attributesOf("embeddings", info)
  const metricsFor = metricsOf(attributes, Struct.pick(info, "provider", "model"))
  return (request) =>
    Effect.useSpan(`embeddings ${info.model}`, { kind: "client", attributes, captureStackTrace: false }, (span) =>
      Effect.gen(function* () {
        const { context, tags } = yield* withAmbient(Effect.succeed)
        const startedAt = yield* Clock.currentTimeMillis
        span.attribute("switchyard.texts", request.texts.length)
        return yield* Effect.onExit(send(request), (exit) =>
          Effect.map(Clock.currentTimeMillis, (now) => {
            const metrics = metricsFor(context, Exit.isSuccess(exit))
            if (Exit.isFailure(exit)) {
              const error = Option.getOrUndefined(Cause.failureOption(exit.cause))
              metrics.took(now - startedAt, tags, error?._tag ?? (Exit.isInterrupted(exit) ? "Interrupted" : "_OTHER"))
              if (error === undefined) return
              span.attribute("error.type", error._tag)
              return metrics.failed(error._tag, tags)
            }
            const { model, vectors, usage, cost } = exit.value
            span.attribute("gen_ai.response.model", model)
            span.attribute("gen_ai.embeddings.dimension.count", vectors[0]?.length)
            span.attribute("gen_ai.usage.input_tokens", usage.inputTokens)
            if (usage.estimated) span.attribute("switchyard.usage.estimated", true)
            if (cost) span.attribute("switchyard.cost", cost.total)
            metrics.spent({ usage: makeUsage(usage), ...(cost && { cost }) }, tags)
            metrics.took(now - startedAt, tags)
          })
        )
      })
    )
}
