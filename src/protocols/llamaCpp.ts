// llama.cpp speaks Messages and Responses by turning each request into Chat Completions, and ignores in silence what it
// does not translate. These are the two protocols with the detours that make up for that.
import { isJsonObject, isList, type JsonObject } from "../internal/json.js"
import { anthropic } from "./anthropic/protocol.js"
import { reasoningFields } from "./completions/reasoningSwitch.js"
import type { Decoder, DecodingCall, Protocol, WireRequest } from "./protocol.js"
import { jsonSchemaFormat } from "./request/openAi.js"
import { withoutNamedChoice } from "./request/toolChoice.js"
import { responses } from "./responses/protocol.js"

export const LLAMA_CPP_IMAGES = { types: /^image\/(png|jpeg|gif)$/ }

const withFields = (request: WireRequest, fields: JsonObject): WireRequest => ({
  ...request,
  body: { ...request.body, ...fields }
})

/** Only images reach the model, and the chat template decides which orders of roles are allowed. */
const historyRulesOf =
  (usual: Protocol): Protocol["historyRules"] =>
  (model) => ({
    ...usual.historyRules(model),
    userFramed: true,
    systemInHistory: "never",
    images: LLAMA_CPP_IMAGES,
    carries: (file) => file.kind === "image"
  })

const usualMessages = anthropic()

export const llamaCppMessages: Protocol = {
  ...usualMessages,
  historyRules: historyRulesOf(usualMessages),
  // It ignores `output_config`.
  outputMode: () => "tool",
  takes: () => ["topK"],
  providerTools: undefined,
  encode: (call) => {
    // It reads `none` as `auto`.
    const offered =
      call.toolChoice === "none" ? { ...call, tools: [], toolChoice: undefined } : withoutNamedChoice(call)
    const { chat_template_kwargs } = reasoningFields(call, "chat_template_kwargs")
    return withFields(usualMessages.encode(offered), { chat_template_kwargs })
  }
}

/** It refuses an assistant's message that does not state its type. */
const typed = (item: unknown): unknown =>
  isJsonObject(item) && item.role === "assistant" ? { type: "message", ...item } : item

/** It calls every response completed, so only the count shows that one was cut off at the cap. */
const withCapNoticed = (usual: Decoder, { maxTokens = Infinity }: DecodingCall): Decoder => {
  const corrected = (response: JsonObject): JsonObject => {
    const written = isJsonObject(response.usage) ? response.usage.output_tokens : undefined
    return typeof written === "number" && written >= maxTokens
      ? { ...response, incomplete_details: { reason: "max_output_tokens" } }
      : response
  }
  return {
    ...usual,
    whole: (body) => usual.whole(corrected(body)),
    event: (data) => usual.event(isJsonObject(data.response) ? { ...data, response: corrected(data.response) } : data)
  }
}

const usualResponses = responses()

export const llamaCppResponses: Protocol = {
  ...usualResponses,
  historyRules: historyRulesOf(usualResponses),
  outputMode: (_schema, _model, withTools) => (withTools ? "tool" : "native"),
  fallbackOutputMode: "tool",
  takes: () => ["parallelToolCalls"],
  providerTools: undefined,
  encode: (call) => {
    const request = usualResponses.encode({ ...withoutNamedChoice(call), maxTokens: undefined })
    const { input } = request.body
    return withFields(request, {
      input: isList(input) ? input.map(typed) : input,
      // It ignores `text.format`, but passes on the fields of Chat Completions.
      text: undefined,
      response_format: call.output && { type: "json_schema", json_schema: jsonSchemaFormat(call.output) },
      // Unlike OpenAI, it has no lowest cap.
      max_output_tokens: call.maxTokens,
      ...reasoningFields(call, "chat_template_kwargs")
    })
  },
  decoder: (reply, call) => withCapNoticed(usualResponses.decoder(reply, call), call)
}
