import * as Effect from "effect/Effect"
import type * as Layer from "effect/Layer"
import * as Embedder from "../core/Embedder.js"
import { type EngineError, OutputError } from "../core/EngineError.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { Options, ToolChoice } from "../core/options.js"
import { isCorrectable } from "../core/outputFormat.js"
import { summarize } from "../core/parts.js"
import type { Response } from "../core/Response.js"
import { type Service, toModelCall } from "../core/service.js"
import { type Turn, wholeTurn } from "../core/structured.js"
import { type Emit, emitting } from "../internal/emitter.js"
import * as Library from "./library.js"
import { PartWriter, responseParts } from "./parts.js"
import { PromptReader } from "./prompt.js"
import { mendCall, objectFormat, toolOf } from "./schemas.js"

const WARNINGS_REMEMBERED = 1000

/** A program written for another model reads no metadata of ours, so each new warning is also logged. */
const warningLog = (): ((warnings: ReadonlyArray<string>) => Effect.Effect<void>) => {
  const logged = new Set<string>()
  return (warnings) => {
    if (logged.size > WARNINGS_REMEMBERED) logged.clear()
    const fresh = warnings.filter((warning) => !logged.has(warning))
    for (const warning of fresh) logged.add(warning)
    // A warning may quote the model, whose text must not break a log line or command a terminal.
    return Effect.forEach(fresh, (warning) => Effect.logWarning(warning.replace(/[\p{Cc}\u2028\u2029]/gu, " ")), {
      discard: true
    })
  }
}

/** For `oneOf`, the tools have been narrowed already. */
const toolChoiceOf = ({ tools, toolChoice }: Library.Call): ToolChoice | undefined => {
  if (tools.length === 0) return undefined
  if (typeof toolChoice === "string") return toolChoice
  return "tool" in toolChoice ? { name: String(toolChoice.tool) } : (toolChoice.mode ?? "auto")
}

/**
 * A turn as one response. Effect's parts have no form for a call whose arguments are not JSON, so such a call is an
 * error, unless the finish reason explains it.
 */
const joinTurn = ({ replies, response }: Turn): Effect.Effect<Response, OutputError> => {
  const { provider, model, usage, cost, invalidToolCalls } = response
  const [invalid] = invalidToolCalls
  if (invalid !== undefined && isCorrectable(response)) {
    const message = `The call to "${invalid.name}" cannot be run. ${invalid.reason}`
    return Effect.fail(new OutputError({ message, provider, model, text: invalid.raw, usage, cost }))
  }
  const parts = replies
    .flatMap((reply) => (reply.role === "assistant" ? reply.parts : []))
    .filter(({ type }) => type !== "invalidToolCall")
  const summary = summarize(parts)
  const { sources, citations } = response
  const shift = summary.content.length - response.content.length
  return Effect.succeed({
    ...response,
    ...summary,
    ...(citations && { citations: citations.map((it) => ({ ...it, start: it.start + shift, end: it.end + shift })) }),
    message: { ...response.message, parts, ...(sources && { sources }) },
    warnings: [
      ...response.warnings,
      ...invalidToolCalls.map(({ name, reason }) => `The call to "${name}" was left out. ${reason}`)
    ]
  })
}

export const languageModel = (engine: Service, defaults: Options): Layer.Layer<Library.LanguageModel> => {
  const callModel = toModelCall(engine)
  const prompts = new PromptReader()
  const log = warningLog()

  const respond = (
    call: Library.Call,
    emit?: Emit<EngineEvent>
  ): Effect.Effect<{ response: Response; json: string | undefined }, EngineError | OutputError> =>
    Effect.gen(function* () {
      const { messages, warnings: ofPrompt } = yield* prompts.read(call.prompt.content)
      const definitions = call.tools.map(Library.toolDefinition)
      const tools = yield* Effect.forEach(definitions, toolOf)
      const { responseFormat: asked } = call
      const format =
        asked.type === "json" ? yield* objectFormat(Library.schemaOf(asked.schema), asked.objectName) : undefined
      const options = { ...defaults, tools, toolChoice: toolChoiceOf(call), output: format?.output }

      const turn = yield* wholeTurn(callModel, { messages, options }, emit)
      const response = yield* joinTurn(turn)
      const calls = yield* Effect.forEach(response.toolCalls, (toolCall) => mendCall(toolCall, definitions))
      // Whether a turn may lack an object is for the caller to say.
      const answers = !isCorrectable(response) || (calls.length === 0 && turn.answer.trim() !== "")
      const object = format && answers ? yield* format.read(turn.answer, response) : undefined

      const changes = [...calls, object].flatMap((mended) => mended?.changes ?? [])
      const warnings = [...new Set([...ofPrompt, ...response.warnings, ...changes])]
      yield* log(warnings)
      return { response: { ...response, toolCalls: calls.map(({ value }) => value), warnings }, json: object?.value }
    })

  return Library.languageModel({
    generateText: (call) =>
      Effect.mapBoth(respond(call), {
        onFailure: (error) =>
          Library.toAiError(error, {
            module: "LanguageModel",
            method: call.responseFormat.type === "json" ? "generateObject" : "generateText"
          }),
        onSuccess: ({ response, json }) => responseParts(response, json)
      }),
    streamText: (call) =>
      emitting((emit: Emit<Library.StreamPart>) => {
        const writer = new PartWriter()
        return respond(call, (events) => emit(events.flatMap((event) => writer.write(event)))).pipe(
          Effect.flatMap(({ response }) => emit(writer.finish(response))),
          Effect.mapError((error) => Library.toAiError(error, { module: "LanguageModel", method: "streamText" })),
          Effect.withParentSpan(call.span)
        )
      })
  })
}

export const embeddingModel = (
  embedder: Embedder.Service,
  options: Embedder.Options
): Layer.Layer<Library.EmbeddingModel> => {
  const log = warningLog()
  return Library.embeddingModel((texts) =>
    Embedder.embed(texts, options).pipe(
      Effect.provideService(Embedder.Embedder, embedder),
      Effect.tap(({ warnings }) => log(warnings)),
      Effect.mapError((error) => Library.toAiError(error, { module: "EmbeddingModel", method: "embedMany" }))
    )
  )
}
