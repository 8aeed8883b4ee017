import * as Struct from "effect/Struct"
import type { Profile } from "../../catalog/lookup.js"
import type { Attachment } from "../../core/attachment.js"
import { bearer } from "../request/openAi.js"
import type { Protocol } from "../protocol.js"
import { decoder } from "./reply.js"
import { type Dialect, encode } from "./request.js"

export interface Options extends Partial<Dialect> {
  /** Takes messages in any order. Most servers apply a chat template that does not. */
  readonly freeOrder?: boolean
  /** The server's own call ids mean something to it, as Kimi's `functions.find:0` do. */
  readonly keepsOwnIds?: boolean
  /** Default: images, and whatever else comes inline except a PDF. */
  readonly carries?: (file: Attachment) => boolean
}

const MISTRAL = /(mi[sx]|magis|code|dev|pix|minis)tral/i

const hasPart = (file: Attachment): boolean =>
  file.kind === "audio" ? file.url === undefined && /mpeg|mp3|wav/.test(file.mediaType) : file.kind !== "text"

const adapt = (model: Profile, { reasoning: style }: Dialect): Profile => {
  const { reasoning } = model
  if (reasoning === undefined || style === "object") return model
  // OpenAI has `max` on Responses only.
  const levels = reasoning.levels.filter((level) => level !== "max" || model.chatToolsNeedNone !== true)
  return { ...model, reasoning: { ...Struct.omit(reasoning, "budget"), levels } }
}

/** OpenAI Chat Completions. The defaults suit a compatible server that we know nothing about. */
export const completions = (options: Options = {}): Protocol => {
  const { freeOrder = false, keepsOwnIds = false, carries = (file: Attachment) => file.kind !== "pdf" } = options
  const dialect: Dialect = {
    maxTokensField: "max_tokens",
    reasoning: "effort",
    cacheKey: false,
    hourCache: false,
    adaptSchema: (schema) => schema,
    ...options
  }
  return {
    name: "completions",
    adapt: (model) => adapt(model, dialect),
    historyRules: ({ id }) => ({
      userFramed: !freeOrder,
      systemInHistory: freeOrder ? "anywhere" : "never",
      // Mistral's models take nine letters and digits, and nothing else.
      ...(MISTRAL.test(id) ? { callId: /^[A-Za-z0-9]{9}$/, idLength: 9 } : { callId: /^[\w-]{1,40}$/, idLength: 24 }),
      keepsOwnIds: keepsOwnIds && !MISTRAL.test(id),
      carries: (file) => hasPart(file) && carries(file),
      carriesInResult: () => false
    }),
    outputMode: (_, model) => (model.noNativeOutput ? "json" : "native"),
    keyHeader: bearer,
    encode: (call) => encode(call, dialect),
    decoder
  }
}
