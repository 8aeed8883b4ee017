import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type * as Tracer from "effect/Tracer"
import type { Emit } from "../internal/emitter.js"
import type { Tags } from "../internal/metric.js"
import { withAmbient } from "../internal/runtime.js"
import type { EngineError } from "./EngineError.js"
import type { EngineEvent } from "./EngineEvent.js"
import type { Message, Part } from "./Message.js"
import { type CallMetrics, callMetrics, claimName, NamedModels } from "./metrics.js"
import type { ModelInfo, Request } from "./options.js"
import type { Response } from "./Response.js"
import type { ModelCall } from "./service.js"
import { makeUsage, promptTokens, type Spending } from "./spending.js"
import { OnUnfinishedReply, type ReplySoFar, unfinishedReply } from "./unfinished.js"

/** Whether spans include the text of prompts and answers. `Telemetry.captureContent` turns it on. */
export class CaptureContent extends Context.Reference<CaptureContent>()("effect-switchyard/CaptureContent", {
  defaultValue: () => false
}) {}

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

const annotateSpending = (span: Tracer.Span, { usage, cost }: Spending): void => {
  span.attribute("gen_ai.usage.input_tokens", promptTokens(usage))
  span.attribute("gen_ai.usage.output_tokens", usage.outputTokens)
  span.attribute("gen_ai.usage.reasoning.output_tokens", usage.reasoningTokens)
  span.attribute("gen_ai.usage.cache_read.input_tokens", usage.cacheReadTokens)
  span.attribute("gen_ai.usage.cache_write.input_tokens", usage.cacheWriteTokens)
  // The conventions have renamed this one, but dashboards built on it must keep working.
  span.attribute("gen_ai.usage.cache_creation.input_tokens", usage.cacheWriteTokens)
  if (cost) span.attribute("switchyard.cost", cost.total)
}

/** Where a model call leaves what only it knows of its reply, so that this is known however the call ends. */
export interface Attempt {
  reply?: { readonly id: () => string | undefined; readonly soFar: () => ReplySoFar }
}

export type ObservedCall = (
  request: Request,
  emit: Emit<EngineEvent> | undefined,
  attempt: Attempt
) => Effect.Effect<Response, EngineError>

/** What is known of one call when it ends. */
interface Ending {
  readonly request: Request
  readonly attempt: Attempt
  readonly span: Tracer.Span
  readonly metrics: CallMetrics
  readonly tags: Tags
  readonly capture: boolean
  readonly startedAt: number
}

const recordResponse = (response: Response, { span, metrics, tags, capture }: Ending): Effect.Effect<void> => {
  span.attribute("gen_ai.response.model", response.model)
  span.attribute("gen_ai.response.finish_reasons", [response.stopReason])
  if (capture) span.attribute("gen_ai.output.messages", JSON.stringify([describe(response.message)]))
  annotateSpending(span, response)
  metrics.spent(response, tags)
  metrics.took(response.performance.totalMs, tags)
  return Effect.void
}

const recordFailure = Effect.fnUntraced(function* (cause: Cause.Cause<EngineError>, info: ModelInfo, ending: Ending) {
  const { request, attempt, span, metrics, tags, capture, startedAt } = ending
  const error = Option.getOrUndefined(Cause.failureOption(cause))
  const interrupted = error === undefined && Cause.isInterrupted(cause)
  metrics.took(
    (yield* Clock.currentTimeMillis) - startedAt,
    tags,
    error?._tag ?? (interrupted ? "Interrupted" : "_OTHER")
  )
  if (error) {
    span.attribute("error.type", error._tag)
    metrics.failed(error._tag, tags)
  }
  // A request that the provider refused is free, but one that we interrupted has probably been processed.
  const soFar = attempt.reply?.soFar() ?? (interrupted ? { parts: [], usage: makeUsage({}) } : undefined)
  if (soFar === undefined) return
  const reply = unfinishedReply(info, request, soFar, startedAt)
  annotateSpending(span, reply)
  span.attribute("switchyard.usage.estimated", reply.estimated)
  if (capture)
    span.attribute("gen_ai.output.messages", JSON.stringify([describe({ role: "assistant", parts: soFar.parts })]))
  metrics.spent(reply, tags)
  yield* Effect.flatMap(OnUnfinishedReply, (report) => report(reply))
})

type Attributes = Readonly<Record<string, string>>

export const attributesOf = (
  operation: "chat" | "embeddings" | "batch",
  { provider, model }: Pick<ModelInfo, "provider" | "model">
): Attributes => ({
  "gen_ai.operation.name": operation,
  "gen_ai.provider.name": CONVENTIONAL_NAMES[provider] ?? provider,
  "gen_ai.request.model": model
})

/** Gives the metrics for a call that has ended: those under the model's own name, if it may have them. */
export const metricsOf = (
  attributes: Attributes,
  info: ModelInfo
): ((context: Context.Context<never>, answered: boolean) => CallMetrics) => {
  let named: CallMetrics | undefined
  let unnamed: CallMetrics | undefined
  return (context, answered) =>
    named ??
    (claimName(Context.get(context, NamedModels), info, answered)
      ? (named = callMetrics(attributes))
      : (unnamed ??= callMetrics({ ...attributes, "gen_ai.request.model": "_OTHER" })))
}

/** Wraps the calls to one model so that each gets a span and updates the metrics. */
export const instrumented = (info: ModelInfo, callModel: ObservedCall): ModelCall => {
  const { provider, model } = info
  const attributes = attributesOf("chat", info)
  const metricsFor = metricsOf(attributes, info)
  const options = { kind: "client", attributes, captureStackTrace: false } as const
  return (request, emit) =>
    Effect.useSpan(`chat ${model}`, options, (span) =>
      withAmbient(({ context, tags, debugging }) => {
        const capture = Context.get(context, CaptureContent)
        annotateRequest(span, request)
        if (emit) span.attribute("gen_ai.request.stream", true)
        if (capture) span.attribute("gen_ai.input.messages", JSON.stringify(request.messages.map(describe)))
        const attempt: Attempt = {}
        const call = Effect.flatMap(Clock.currentTimeMillis, (startedAt) =>
          Effect.onExit(callModel(request, emit, attempt), (exit) => {
            const id = attempt.reply?.id()
            if (id !== undefined) span.attribute("gen_ai.response.id", id)
            const metrics = metricsFor(context, Exit.isSuccess(exit) || attempt.reply !== undefined)
            const ending = { request, attempt, span, metrics, tags, capture, startedAt }
            return Exit.isSuccess(exit) ? recordResponse(exit.value, ending) : recordFailure(exit.cause, info, ending)
          })
        )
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
