import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberRef from "effect/FiberRef"
import * as LogLevel from "effect/LogLevel"
import * as Metric from "effect/Metric"
import * as MetricBoundaries from "effect/MetricBoundaries"
import * as MetricKey from "effect/MetricKey"
import type * as MetricKeyType from "effect/MetricKeyType"
import * as MetricLabel from "effect/MetricLabel"
import * as Option from "effect/Option"
import type * as Tracer from "effect/Tracer"
import type { EngineError } from "./EngineError.js"
import type { Message, Part } from "./Message.js"
import type { ModelInfo, Request } from "./options.js"
import type { Response } from "./Response.js"
import type { ModelCall } from "./service.js"
import { promptTokens } from "./spending.js"

/** Whether spans include the text of prompts and answers. `Telemetry.captureContent` turns it on. */
export class CaptureContent extends Context.Reference<CaptureContent>()("effect-switchyard/CaptureContent", {
  defaultValue: () => false
}) {}

// The bucket boundaries are those of the OpenTelemetry GenAI conventions.
const tokenUsage = MetricKey.histogram(
  "gen_ai.client.token.usage",
  MetricBoundaries.exponential({ start: 1, factor: 4, count: 15 }),
  "Tokens of a model call"
)
const duration = MetricKey.histogram(
  "gen_ai.client.operation.duration",
  MetricBoundaries.exponential({ start: 0.01, factor: 2, count: 15 }),
  "Seconds that a model call took"
)
const spent = MetricKey.counter("switchyard.cost", { description: "US dollars spent", incremental: true })
const errors = MetricKey.counter("switchyard.errors", { description: "Failed model calls", incremental: true })

const CONVENTIONAL_NAMES: Readonly<Record<string, string>> = {
  google: "gcp.gemini",
  vertex: "gcp.vertex_ai",
  bedrock: "aws.bedrock",
  xai: "x_ai"
}

const describePart = (part: Part): ReadonlyArray<object> => {
  if (part.type === "text" || part.type === "reasoning") return [{ type: part.type, content: part.text }]
  return part.type === "toolCall"
    ? [{ type: "tool_call", id: part.id, name: part.name, arguments: part.arguments }]
    : []
}

const describe = (message: Message): object => {
  if (message.role === "assistant") return { role: message.role, parts: message.parts.flatMap(describePart) }
  return message.role === "tool"
    ? { role: message.role, parts: [{ type: "tool_call_response", id: message.callId, response: message.content }] }
    : { role: message.role === "context" ? "user" : message.role, parts: [{ type: "text", content: message.content }] }
}

const annotateRequest = (span: Tracer.Span, { options }: Request): void => {
  if (options.maxTokens !== undefined) span.attribute("gen_ai.request.max_tokens", options.maxTokens)
  if (options.temperature !== undefined) span.attribute("gen_ai.request.temperature", options.temperature)
  if (options.topP !== undefined) span.attribute("gen_ai.request.top_p", options.topP)
  if (options.output !== undefined) span.attribute("gen_ai.output.type", "json")
}

const annotateResponse = (span: Tracer.Span, response: Response): void => {
  span.attribute("gen_ai.response.model", response.model)
  span.attribute("gen_ai.response.finish_reasons", [response.stopReason])
  span.attribute("gen_ai.usage.input_tokens", promptTokens(response.usage))
  span.attribute("gen_ai.usage.output_tokens", response.usage.outputTokens)
  span.attribute("gen_ai.usage.cache_read.input_tokens", response.usage.cacheReadTokens)
  span.attribute("gen_ai.usage.cache_creation.input_tokens", response.usage.cacheWriteTokens)
  if (response.cost) span.attribute("switchyard.cost", response.cost.total)
}

/** Wraps the calls to one model so that each gets a span and updates the metrics. */
export const instrumented = ({ provider, model, pricing }: ModelInfo, callModel: ModelCall): ModelCall => {
  const attributes = {
    "gen_ai.operation.name": "chat",
    "gen_ai.provider.name": CONVENTIONAL_NAMES[provider] ?? provider,
    "gen_ai.request.model": model
  }
  // The labels go on the metric's key, because a Metric that is labelled afterwards looks itself up in the registry on
  // every update.
  const metric = <Type extends MetricKeyType.MetricKeyType<number, unknown>>(
    key: MetricKey.MetricKey<Type>,
    more: Readonly<Record<string, string>> = {}
  ) => {
    const labels = Object.entries({ ...attributes, ...more }).map(([name, value]) => MetricLabel.make(name, value))
    return Metric.fromMetricKey(MetricKey.taggedWithLabels(key, labels))
  }
  const input = metric(tokenUsage, { "gen_ai.token.type": "input" })
  const output = metric(tokenUsage, { "gen_ai.token.type": "output" })
  const [seconds, dollars] = [metric(duration), metric(spent)]
  // Effect never frees a metric, and a gateway's callers can make up any number of model names that fail. So errors are
  // counted by name only for models with a price, and under one label for all the rest.
  const failedModel = pricing && pricing.output > 0 ? model : "_OTHER"

  const record = (
    span: Tracer.Span,
    exit: Exit.Exit<Response, EngineError>,
    tags: ReadonlyArray<MetricLabel.MetricLabel>
  ): void => {
    if (Exit.isFailure(exit)) {
      const error = Option.getOrUndefined(Cause.failureOption(exit.cause))
      if (error === undefined) return
      span.attribute("error.type", error._tag)
      return metric(errors, { "gen_ai.request.model": failedModel, "error.type": error._tag }).unsafeUpdate(1, tags)
    }
    const response = exit.value
    annotateResponse(span, response)
    input.unsafeUpdate(promptTokens(response.usage), tags)
    output.unsafeUpdate(response.usage.outputTokens, tags)
    seconds.unsafeUpdate(response.performance.totalMs / 1000, tags)
    dollars.unsafeUpdate(response.cost?.total ?? 0, tags)
  }

  const options = { kind: "client", attributes, captureStackTrace: false } as const
  return (request, emit) =>
    Effect.useSpan(`chat ${model}`, options, (span) =>
      Effect.withFiberRuntime((fiber) => {
        const capture = Context.get(fiber.currentContext, CaptureContent)
        const debugging = LogLevel.lessThanEqual(fiber.getFiberRef(FiberRef.currentMinimumLogLevel), LogLevel.Debug)
        annotateRequest(span, request)
        if (capture) span.attribute("gen_ai.input.messages", JSON.stringify(request.messages.map(describe)))
        const call = Effect.onExit(callModel(request, emit), (exit) => {
          if (capture && Exit.isSuccess(exit))
            span.attribute("gen_ai.output.messages", JSON.stringify([describe(exit.value.message)]))
          record(span, exit, fiber.getFiberRef(FiberRef.currentMetricLabels))
          return Effect.void
        })
        if (!debugging) return call
        return Effect.zipRight(
          Effect.logDebug(
            `Calling ${provider}/${model} with ${request.messages.length} messages${emit ? ", streamed" : ""}`
          ),
          call
        )
      })
    )
}
