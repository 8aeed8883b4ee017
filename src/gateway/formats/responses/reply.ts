import * as Schema from "effect/Schema"
import type * as Message from "../../../core/Message.js"
import type { CallPart } from "../../../core/parts.js"
import type { Response } from "../../../core/Response.js"
import { promptTokens } from "../../../core/spending.js"
import { stringifyExact } from "../../../internal/exactJson.js"
import type { JsonObject } from "../../../internal/json.js"
import { withWarnings } from "../../../policies/wrap.js"
import { callsWithTurnData, encodeTurn, hasHiddenParts } from "../../turnData.js"
import { Dollars, isInlineImage, Notes, notesOf, type ReplyMeta, type Writer } from "../format.js"
import { argumentsOf, errorBody } from "../openai/reply.js"
import { usesOf } from "../providerUse.js"
import type { Call } from "./items.js"
import { type Carried, Output, OutputItem } from "./output.js"
import type { ToolSet } from "./tools.js"

const Usage = Schema.Struct({
  input_tokens: Schema.Number,
  input_tokens_details: Schema.Struct({ cached_tokens: Schema.Number, cache_write_tokens: Schema.Number }),
  output_tokens: Schema.Number,
  output_tokens_details: Schema.Struct({ reasoning_tokens: Schema.Number }),
  total_tokens: Schema.Number,
  cost: Dollars
})

export const Reply = Schema.Struct({
  id: Schema.String,
  object: Schema.Literal("response"),
  created_at: Schema.Number,
  model: Schema.String,
  status: Schema.Literal("completed", "incomplete"),
  incomplete_details: Schema.NullOr(Schema.Struct({ reason: Schema.Literal("max_output_tokens", "content_filter") })),
  output: Schema.Array(OutputItem),
  usage: Usage,
  switchyard: Notes
})

export interface Asked {
  readonly model: string
  readonly tools: ToolSet
  readonly echo: JsonObject
  /** The client may send back only the ids of items. */
  readonly byReference: boolean
  /** The client sends back the encrypted content of reasoning. */
  readonly encrypted: boolean
}

const ECHOED = {
  instructions: null,
  metadata: {},
  max_output_tokens: null,
  parallel_tool_calls: true,
  reasoning: null,
  temperature: null,
  text: { format: { type: "text" } },
  tool_choice: "auto",
  tools: [],
  top_p: null
}

/** The fields of a request that a response repeats. The SDKs of typed languages fail without them. */
export const echoOf = (body: JsonObject): JsonObject =>
  Object.fromEntries(Object.entries(ECHOED).map(([name, usual]) => [name, body[name] ?? usual]))

const freeTextOf = ({ arguments: given }: Message.ToolCall): string =>
  typeof given.input === "string" ? given.input : stringifyExact(given)

/**
 * The reply as the client will send it back. Only a function's call can hold arguments that are not JSON, so any other
 * invalid call is left out with a warning.
 */
const asReturned = (response: Response, tools: ToolSet): Response => {
  const warnings: Array<string> = []
  const parts = response.message.parts.flatMap((part): ReadonlyArray<Message.Part> => {
    if (part.type === "toolCall" && tools.clientTool(part.name).type === "custom")
      return [{ ...part, arguments: { input: freeTextOf(part) } }]
    if (part.type !== "invalidToolCall" || tools.clientTool(part.name).type === "function") return [part]
    warnings.push(`A call to "${part.name}" was left out. ${part.reason}`)
    return []
  })
  return withWarnings({ ...response, message: { ...response.message, parts } }, warnings)
}

const itemOf = (call: CallPart, tools: ToolSet): typeof Call.Type => {
  const { type, name, namespace } = tools.clientTool(call.name)
  const named = { call_id: call.id, name, ...(namespace !== undefined && { namespace }) }
  if (type === "function" || call.type !== "toolCall")
    return { type: "function_call", ...named, arguments: argumentsOf(call) }
  return type === "custom"
    ? { type: "custom_tool_call", ...named, input: freeTextOf(call) }
    : { type: "tool_search_call", call_id: call.id, arguments: call.arguments }
}

/** The parts of a reply that are known only once it has ended. */
const endOf = (given: Response, { tools, byReference, encrypted }: Asked) => {
  const response = asReturned(given, tools)
  const { message, content, files = [] } = response
  const referable = byReference && content !== ""
  const calls = callsWithTurnData(message, { always: referable }).map((call) => itemOf(call, tools))
  const hidden = encrypted && hasHiddenParts(message)
  const turnData = calls.length === 0 && (referable || hidden) ? encodeTurn(message) : undefined
  const carried: Carried = { inId: referable ? turnData : undefined, encrypted: hidden ? turnData : undefined }
  const write = (output: Output): string =>
    [
      ...files.filter(isInlineImage).map((file) => output.image(file)),
      ...calls.map((call) => output.call(call, byReference))
    ].join("")
  return { response, carried, write }
}

const reasonOf = ({ stopReason, message }: Response) => {
  if (message.paused || stopReason === "max_tokens") return "max_output_tokens"
  return stopReason === "refusal" ? "content_filter" : undefined
}

const usageOf = ({ usage, cost }: Response): typeof Usage.Type => ({
  input_tokens: promptTokens(usage),
  input_tokens_details: { cached_tokens: usage.cacheReadTokens, cache_write_tokens: usage.cacheWriteTokens },
  output_tokens: usage.outputTokens,
  output_tokens_details: { reasoning_tokens: usage.reasoningTokens },
  total_tokens: usage.totalTokens,
  cost: cost?.total ?? null
})

export const writer = (asked: Asked, meta: ReplyMeta): Writer => {
  const head = {
    id: `resp_${meta.id}`,
    object: "response",
    created_at: Math.floor(meta.time / 1000),
    model: asked.model,
    ...asked.echo,
    store: false,
    error: null,
    incomplete_details: null
  } as const
  const finished = (output: Output, response: Response): typeof Reply.Type => {
    const reason = reasonOf(response)
    return {
      ...head,
      status: reason ? "incomplete" : "completed",
      incomplete_details: reason ? { reason } : null,
      output: output.items(response),
      usage: usageOf(response),
      switchyard: notesOf(response, isInlineImage)
    }
  }
  // The opening is asked for after the first delta, so it has its own two numbers.
  const stream = new Output(meta, { firstEvent: 2 })
  return {
    whole: (given) => {
      const { response, carried, write } = endOf(given, asked)
      const { inId, encrypted } = carried
      const output = new Output(meta)
      if (response.reasoning !== "") output.append("reasoning", response.reasoning, false, { encrypted })
      else if (encrypted !== undefined) output.carrier({ encrypted })
      for (const use of usesOf(response)) output.providerUse(use)
      const texts = response.message.parts.filter((part) => part.type === "text").filter(({ text }) => text !== "")
      texts.forEach(({ text, opaque }, index) =>
        output.append("message", text, opaque?.phase === "commentary", index === 0 ? { inId } : {})
      )
      output.close()
      write(output)
      return finished(output, response)
    },
    opening: () => {
      const first = new Output(meta, { firstEvent: 0 })
      const response = { ...head, status: "in_progress", output: [], usage: null }
      return first.event("response.created", { response }) + first.event("response.in_progress", { response })
    },
    keepAlive: () => stream.event("keepalive"),
    text: (delta, commentary) => stream.append("message", delta, commentary),
    reasoning: (delta) => stream.append("reasoning", delta),
    providerUse: (use) => stream.providerUse(use),
    closing: (given, uses) => {
      const { response, carried, write } = endOf(given, asked)
      const frames = [
        stream.close(response),
        ...uses.map((use) => stream.providerUse(use)),
        write(stream),
        // The other items had their ids before the turn data was known, so the data gets an item of its own.
        (carried.inId ?? carried.encrypted) === undefined ? "" : stream.carrier(carried)
      ]
      const last = finished(stream, response)
      return frames.join("") + stream.event(`response.${last.status}`, { response: last })
    },
    // OpenAI's SDKs throw at the first of these events, and Codex reads only the second.
    failure: (rejection) => {
      const { error } = errorBody(rejection)
      const response = { ...head, status: "failed", error, output: stream.items(), usage: null }
      return stream.event("error", { ...error, type: "error", error }) + stream.event("response.failed", { response })
    }
  }
}
