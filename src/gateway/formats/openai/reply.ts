import * as Schema from "effect/Schema"
import type { JsonObject } from "../../../internal/json.js"
import type { Attachment } from "../../../core/attachment.js"
import type { CallPart } from "../../../core/parts.js"
import type { Response } from "../../../core/Response.js"
import { promptTokens } from "../../../core/spending.js"
import type { Rejection } from "../../rejection.js"
import { callsWithTurnData } from "../../turnData.js"
import { Dollars, frame, Notes, notesOf, type ReplyMeta, type Writer } from "../format.js"
import { urlCitation, webCitations } from "../providerUse.js"
import { writtenArguments } from "../../../core/toolArguments.js"
import { stringifyExact } from "../../../internal/exactJson.js"

export const ToolCalls = Schema.Array(
  Schema.Struct({
    id: Schema.String.annotations({ description: "Send it back whole: it may carry the turn's signatures." }),
    type: Schema.Literal("function"),
    function: Schema.Struct({ name: Schema.String, arguments: Schema.String })
  })
)

const Usage = Schema.Struct({
  prompt_tokens: Schema.Number,
  completion_tokens: Schema.Number,
  total_tokens: Schema.Number,
  prompt_tokens_details: Schema.Struct({ cached_tokens: Schema.Number, cache_write_tokens: Schema.Number }),
  completion_tokens_details: Schema.Struct({ reasoning_tokens: Schema.Number }),
  cost: Dollars
})

const Findings = Schema.Struct({
  annotations: Schema.optional(
    Schema.Array(
      Schema.Struct({
        type: Schema.Literal("url_citation"),
        url_citation: Schema.Struct({
          url: Schema.String,
          title: Schema.String,
          start_index: Schema.Number,
          end_index: Schema.Number
        })
      })
    )
  ),
  // OpenAI has no field for the images that a model made. This is OpenRouter's, which clients know.
  images: Schema.optional(
    Schema.Array(Schema.Struct({ type: Schema.Literal("image_url"), image_url: Schema.Struct({ url: Schema.String }) }))
  )
})

const FinishReason = Schema.Literal("stop", "length", "tool_calls", "content_filter")

export const Reply = Schema.Struct({
  id: Schema.String,
  object: Schema.Literal("chat.completion"),
  created: Schema.Number,
  model: Schema.String,
  choices: Schema.Array(
    Schema.Struct({
      index: Schema.Number,
      message: Schema.Struct({
        role: Schema.Literal("assistant"),
        content: Schema.NullOr(Schema.String),
        refusal: Schema.Null,
        reasoning_content: Schema.optional(Schema.String),
        tool_calls: Schema.optional(ToolCalls),
        ...Findings.fields
      }),
      logprobs: Schema.Null,
      finish_reason: FinishReason
    })
  ),
  usage: Usage,
  switchyard: Notes
})

export const ErrorBody = Schema.Struct({
  error: Schema.Struct({
    message: Schema.String,
    type: Schema.String,
    param: Schema.NullOr(Schema.String),
    code: Schema.String
  })
})

export const errorBody = ({ status, code, message, param }: Rejection): typeof ErrorBody.Type => ({
  error: {
    message,
    type: status >= 500 ? "server_error" : status === 429 ? "rate_limit_error" : "invalid_request_error",
    param: param ?? null,
    code
  }
})

export const argumentsOf = (call: CallPart): string =>
  call.type === "toolCall" ? stringifyExact(writtenArguments(call)) : call.raw

export const toolCallsOf = ({ message }: Response): typeof ToolCalls.Type =>
  callsWithTurnData(message).map((call) => ({
    id: call.id,
    type: "function",
    function: { name: call.name, arguments: argumentsOf(call) }
  }))

const isImage = ({ kind }: Attachment): boolean => kind === "image"

const findingsOf = (response: Response): typeof Findings.Type | undefined => {
  const annotations = webCitations(response).map((citation) => ({
    type: "url_citation" as const,
    url_citation: urlCitation(response.content, citation)
  }))
  const images = (response.files ?? []).filter(isImage).map((file) => ({
    type: "image_url" as const,
    image_url: { url: file.url ?? `data:${file.mediaType};base64,${file.data ?? ""}` }
  }))
  if (annotations.length + images.length === 0) return undefined
  return { ...(annotations.length > 0 && { annotations }), ...(images.length > 0 && { images }) }
}

const FINISH_REASONS = {
  end_turn: "stop",
  tool_use: "tool_calls",
  max_tokens: "length",
  refusal: "content_filter",
  other: "stop"
} as const

const finishOf = ({ stopReason, message }: Response): typeof FinishReason.Type =>
  message.paused ? "length" : FINISH_REASONS[stopReason]

const usageOf = ({ usage, cost }: Response): typeof Usage.Type => ({
  prompt_tokens: promptTokens(usage),
  completion_tokens: usage.outputTokens,
  total_tokens: usage.totalTokens,
  prompt_tokens_details: { cached_tokens: usage.cacheReadTokens, cache_write_tokens: usage.cacheWriteTokens },
  completion_tokens_details: { reasoning_tokens: usage.reasoningTokens },
  cost: cost?.total ?? null
})

export const writer = (asked: { readonly model: string; readonly usageChunk: boolean }, meta: ReplyMeta): Writer => {
  const head = { id: `chatcmpl-${meta.id}`, created: Math.floor(meta.time / 1000), model: asked.model }
  const chunk = (fields: JsonObject): string => frame({ ...head, object: "chat.completion.chunk", ...fields })
  const delta = (fields: JsonObject): string => chunk({ choices: [{ index: 0, delta: fields, finish_reason: null }] })
  return {
    whole: (response): typeof Reply.Type => {
      const calls = toolCallsOf(response)
      const message = {
        role: "assistant" as const,
        content: response.content === "" && calls.length > 0 ? null : response.content,
        refusal: null,
        reasoning_content: response.reasoning || undefined,
        tool_calls: calls.length > 0 ? calls : undefined,
        ...findingsOf(response)
      }
      return {
        ...head,
        object: "chat.completion",
        choices: [{ index: 0, message, logprobs: null, finish_reason: finishOf(response) }],
        usage: usageOf(response),
        switchyard: notesOf(response, isImage)
      }
    },
    opening: () => delta({ role: "assistant", content: "" }),
    keepAlive: () => delta({}),
    text: (content) => delta({ content }),
    reasoning: (reasoning_content) => delta({ reasoning_content }),
    closing: (response) => {
      const calls = toolCallsOf(response).map((call, index) => delta({ tool_calls: [{ index, ...call }] }))
      const choices = [{ index: 0, delta: {}, finish_reason: finishOf(response) }]
      const totals = { usage: usageOf(response), switchyard: notesOf(response, isImage) }
      // A client that did not ask for a usage chunk may fail on a chunk without choices, so it gets the usage in the
      // last ordinary one.
      const end = asked.usageChunk
        ? chunk({ choices }) + chunk({ choices: [], ...totals })
        : chunk({ choices, ...totals })
      const found = findingsOf(response)
      return `${found ? delta(found) : ""}${calls.join("")}${end}data: [DONE]\n\n`
    },
    failure: (rejection) => frame(errorBody(rejection))
  }
}
