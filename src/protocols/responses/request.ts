import { cacheOptions, jsonSchemaFormat } from "../request/openAi.js"
import type { PreparedCall, WireRequest } from "../protocol.js"
import { effortOf } from "../request/reasoning.js"
import { ifAnySet, unlessEmpty } from "../request/serialize.js"
import { inputOf } from "./history.js"

export interface Dialect {
  /** Takes `store: false` and a cache key, and hands reasoning over encrypted. */
  readonly stateless: boolean
}

const MIN_OUTPUT_TOKENS = 16

export const encode = (call: PreparedCall, { stateless }: Dialect): WireRequest => {
  const { model, reasoning, maxTokens, output, warn } = call
  if (call.stop) warn("stop was not sent: the Responses API has no stop sequences.")
  if (maxTokens !== undefined && maxTokens < MIN_OUTPUT_TOKENS) {
    warn(`maxTokens was raised to ${MIN_OUTPUT_TOKENS}, the least that the Responses API takes.`)
  }
  const mayReason = reasoning.active || (stateless && model.anyLevel === true && reasoning.mode === "default")
  return {
    path: "/responses",
    body: {
      model: model.id,
      // Left unstated, `strict` is on here, and makes every optional parameter required.
      tools: unlessEmpty(
        call.tools.map(({ name, description, schema }) => ({
          type: "function",
          name,
          description,
          parameters: schema,
          strict: false
        }))
      ),
      tool_choice:
        typeof call.toolChoice === "object" ? { type: "function", name: call.toolChoice.name } : call.toolChoice,
      input: inputOf(call, stateless),
      max_output_tokens: maxTokens && Math.max(MIN_OUTPUT_TOKENS, maxTokens),
      reasoning: ifAnySet({ effort: effortOf(reasoning, model), summary: reasoning.active ? "auto" : undefined }),
      include: mayReason ? ["reasoning.encrypted_content"] : undefined,
      temperature: call.temperature,
      top_p: call.topP,
      text: output && {
        format: output.mode === "json" ? { type: "json_object" } : { type: "json_schema", ...jsonSchemaFormat(output) }
      },
      ...(stateless && { store: false, prompt_cache_key: call.cache?.key() }),
      prompt_cache_options: cacheOptions(call, true),
      stream: call.stream || undefined
    }
  }
}
