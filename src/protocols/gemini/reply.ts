import type { JsonObject } from "../../internal/json.js"
import { without } from "../../internal/jsonSchema.js"
import type { StopReason } from "../../core/Response.js"
import { makeUsage } from "../../core/spending.js"
import { CallError } from "../callError.js"
import type { Decoder, DecodingCall } from "../protocol.js"
import type { Billed, CallDraft, ReplyBuilder, TextDraft } from "../reply/replyBuilder.js"
import { filled, latest } from "../reply/wire.js"
import { ServerTools } from "./grounding.js"
import { PartialArguments } from "./partialArguments.js"
import * as Wire from "./wire.js"

const BLOCKS = [
  ...["SAFETY", "RECITATION", "BLOCKLIST", "PROHIBITED_CONTENT", "SPII", "MODEL_ARMOR"],
  ...["IMAGE_SAFETY", "IMAGE_PROHIBITED_CONTENT", "IMAGE_RECITATION"]
]
const STOP_REASONS = new Map<string, StopReason>([
  ["STOP", "end_turn"],
  ["MAX_TOKENS", "max_tokens"],
  ...BLOCKS.map((reason) => [reason, "refusal"] as const)
])

const REJECTED_CALLS = new Set(["UNEXPECTED_TOOL_CALL", "MALFORMED_FUNCTION_CALL", "TOO_MANY_TOOL_CALLS"])

const tokensOf = (details: Wire.Usage["promptTokensDetails"], kind: string): number =>
  details?.find(({ modality }) => modality === kind)?.tokenCount ?? 0

const bill = (usage: Wire.Usage): Billed => {
  const cacheReadTokens = usage.cachedContentTokenCount ?? 0
  const reasoningTokens = usage.thoughtsTokenCount ?? 0
  const prompt = (usage.promptTokenCount ?? 0) + (usage.toolUsePromptTokenCount ?? 0)
  const outputTokens = (usage.candidatesTokenCount ?? 0) + reasoningTokens
  const audioCacheRead = tokensOf(usage.cacheTokensDetails, "AUDIO")
  return {
    usage: makeUsage({
      inputTokens: Math.max(0, prompt - cacheReadTokens),
      cacheReadTokens,
      outputTokens,
      reasoningTokens
    }),
    media: {
      audioInput: Math.max(0, tokensOf(usage.promptTokensDetails, "AUDIO") - audioCacheRead),
      audioCacheRead,
      audioOutput: tokensOf(usage.candidatesTokensDetails, "AUDIO"),
      imageOutput: tokensOf(usage.candidatesTokensDetails, "IMAGE")
    }
  }
}

/** Vertex names the tier as a traffic type, such as `ON_DEMAND_FLEX`. */
const tierOf = ({ serviceTier, trafficType }: Wire.Usage): string | undefined => {
  const tier = filled(serviceTier, trafficType)?.toLowerCase()
  return tier?.endsWith("unspecified") ? undefined : tier?.replace(/^on_demand_/, "")
}

const isGemini = (body: JsonObject): boolean =>
  "candidates" in body || "promptFeedback" in body || "usageMetadata" in body

const FILE_KINDS = ["image", "audio", "video"] as const

/** Where the text of each part begins in the answer. */
const startsOf = (parts: ReadonlyArray<JsonObject>): ReadonlyArray<number> => {
  let written = 0
  return parts.map(({ text, thought }) => {
    const start = written
    if (typeof text === "string" && thought !== true) written += text.length
    return start
  })
}

export const decoder = (reply: ReplyBuilder, call: DecodingCall): Decoder => {
  const tools = new ServerTools(reply.grounding)
  /** The unsigned text that the next one continues. A signed part is never merged with another. */
  let growing: TextDraft | undefined
  let streaming: { readonly call: CallDraft; readonly input: PartialArguments } | undefined
  let usage: Wire.Usage | undefined

  const addCall = (
    { id, name, args, partialArgs, willContinue }: Wire.FunctionCall,
    signed: JsonObject | undefined
  ): void => {
    const named = filled(name)
    if (named === undefined && streaming === undefined && args == null) return
    // The issuer gets an id back only where it gave one.
    const opened = (): CallDraft =>
      reply.openCall(id, named ?? "", filled(id) === undefined ? signed : { ...signed, numbered: true })
    const { call, input } =
      named === undefined && streaming ? streaming : { call: opened(), input: new PartialArguments() }
    if (signed) call.opaque = { ...call.opaque, ...signed }
    for (const piece of partialArgs ?? []) input.add(piece)
    streaming = willContinue === true ? { call, input } : undefined
    if (streaming) return
    reply.appendArguments(call, reply.exact.textOf(args ?? input.value))
    reply.closeCall(call)
  }

  const keep = (raw: JsonObject, { thought, inlineData }: Wire.Part): void => {
    const { mimeType: mediaType, data } = inlineData ?? {}
    const kind = FILE_KINDS.find((name) => mediaType?.startsWith(`${name}/`))
    // An image in a thought is a sketch on the way to the real one.
    if (kind && mediaType && data && thought !== true)
      return reply.attach(reply.keep(without(raw, "inlineData")), { kind, mediaType, data })
    reply.keep(raw)
    tools.addPart(raw)
  }

  const addPart = (raw: JsonObject): void => {
    const part = Wire.part(raw)
    const { text, thought, thoughtSignature, functionCall } = part
    const signed = filled(thoughtSignature) === undefined ? undefined : { thoughtSignature }
    if (functionCall != null || text == null) {
      growing = undefined
      if (functionCall != null) addCall(functionCall, signed)
      else if (Object.keys(raw).some((key) => key !== "thought" && key !== "text" && raw[key] != null)) keep(raw, part)
      return
    }
    const type = thought === true ? "reasoning" : "text"
    const draft = signed === undefined && growing?.type === type ? growing : reply.open(type, signed)
    reply.append(draft, text)
    growing = signed ? undefined : draft
  }

  const addChunk = (data: JsonObject, whole: boolean): void => {
    const { responseId, modelVersion, usageMetadata, promptFeedback, candidates } = Wire.chunk(data)
    reply.id ??= filled(responseId)
    reply.model ??= filled(modelVersion)
    const candidate = candidates?.find(({ index }) => (index ?? 0) === 0)
    candidate?.content?.parts?.forEach(addPart)
    if (candidate && (candidate.groundingMetadata ?? candidate.urlContextMetadata ?? candidate.citationMetadata))
      tools.addMetadata(candidate, whole ? startsOf(candidate.content?.parts ?? []) : undefined)
    const counted =
      usageMetadata != null && (usageMetadata.promptTokenCount ?? usageMetadata.candidatesTokenCount) != null
    if (counted) usage = latest(usage, usageMetadata)

    const blocked = filled(promptFeedback?.blockReason)
    const reason = filled(candidate?.finishReason, blocked)
    if (reason !== undefined && reason !== "FINISH_REASON_UNSPECIFIED") {
      reply.stop(reason, STOP_REASONS)
      reply.callsRejected = REJECTED_CALLS.has(reason)
      if (blocked !== undefined) reply.stopReason = "refusal"
      const explanation = filled(candidate?.finishMessage, promptFeedback?.blockReasonMessage)
      if (explanation && (reply.stopReason === "other" || reply.stopReason === "refusal"))
        reply.warn(`${reason}: ${explanation}`)
      reply.paused = reason === "CONTINUATION" && candidate?.continuationToken != null
      if (reply.paused) reply.keep({ continuationToken: candidate?.continuationToken })
      reply.progress = "finishing"
    }
    if (counted && reply.progress === "finishing") reply.progress = "finished"
    if (counted && usage) {
      const billed = bill(usage)
      reply.billed = [billed]
      // What the provider's tools returned is read once, and is no part of later turns.
      if (usage.toolUsePromptTokenCount) reply.contextTokens = billed.usage.totalTokens - usage.toolUsePromptTokenCount
      reply.serviceTier = tierOf(usage) ?? reply.serviceTier
    }
  }

  return {
    whole: (body) => {
      if (!isGemini(body)) throw new CallError("ResponseError", "The reply is not Gemini: it has no candidates.")
      addChunk(body, true)
    },
    event: (data) => {
      addChunk(data, false)
      return isGemini(data)
    },
    flush: () => {
      tools.finish(call.model.earlyGemini === true)
      // Arguments that were still coming must not pass for whole ones.
      if (streaming) reply.appendArguments(streaming.call, JSON.stringify(streaming.input.value).slice(0, -1))
    }
  }
}
