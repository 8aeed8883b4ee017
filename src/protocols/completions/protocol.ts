import * as Struct from "effect/Struct"
import type { Profile } from "../../catalog/lookup.js"
import type { Attachment } from "../../core/attachment.js"
import { bearer } from "../request/openAi.js"
import type { Protocol } from "../protocol.js"
import type { ImageLimits } from "../request/imageLimits.js"
import { TUNING_OPTIONS, type TuningOption } from "../request/tuning.js"
import { takesBudget } from "./reasoningSwitch.js"
import { decoder } from "./reply.js"
import { type Dialect, encode } from "./request.js"

export interface Options extends Partial<Dialect> {
  /** Takes messages in any order. Most servers apply a chat template that does not. */
  readonly freeOrder?: boolean
  /** The server's own call ids mean something to it, as Kimi's `functions.find:0` do. */
  readonly keepsOwnIds?: boolean
  /** Default: images, and whatever else comes inline except a PDF. */
  readonly carries?: (file: Attachment) => boolean
  readonly images?: ImageLimits
  /** Default: all of them, for the server to decide. */
  readonly takes?: ReadonlyArray<TuningOption>
  /** Holds every model to Mistral's rules for call ids and roles. Default: only Mistral's own models. */
  readonly mistralRules?: boolean
  /** The model can still call tools while JSON output is on. Most servers refuse that, or keep it from calling. */
  readonly outputWithTools?: boolean
}

const MISTRAL = /(mi[sx]|magis|code|dev|pix|minis)tral/i

const hasPart = (file: Attachment): boolean =>
  file.kind === "audio" ? file.url === undefined && /mpeg|mp3|wav/.test(file.mediaType) : file.kind !== "text"

const adapt = (model: Profile, { reasoning: style }: Dialect): Profile => {
  const { reasoning } = model
  if (reasoning === undefined || takesBudget(style)) return model
  // OpenAI has `max` on Responses only.
  const levels = reasoning.levels.filter((level) => level !== "max" || model.chatToolsNeedNone !== true)
  return { ...model, reasoning: { ...Struct.omit(reasoning, "budget"), levels } }
}

/** OpenAI Chat Completions. The defaults suit a compatible server that we know nothing about. */
export const completions = (options: Options = {}): Protocol => {
  const { freeOrder = false, keepsOwnIds = false, carries = (file: Attachment) => file.kind !== "pdf" } = options
  const dialect: Dialect = {
    maxTokensField: "max_tokens",
    seedField: "seed",
    reasoning: "reasoning_effort",
    streamOptions: true,
    namedToolChoice: true,
    needsReasoningContent: false,
    alternating: !freeOrder,
    cacheKey: false,
    hourCache: false,
    ...options
  }
  return {
    name: "completions",
    adapt: (model) => adapt(model, dialect),
    historyRules: ({ id, name }) => {
      const mistral = options.mistralRules ?? MISTRAL.test(`${id} ${name}`)
      return {
        userFramed: !freeOrder,
        systemInHistory: freeOrder ? "anywhere" : "never",
        answerAfterResults: mistral,
        // Mistral's models take nine letters and digits, and nothing else.
        ...(mistral ? { callId: /^[A-Za-z0-9]{9}$/, idLength: 9 } : { callId: /^[\w-]{1,40}$/, idLength: 24 }),
        keepsOwnIds: keepsOwnIds && !mistral,
        images: options.images,
        carries: (file) => hasPart(file) && carries(file),
        carriesInResult: () => false
      }
    },
    outputMode: (_, model, withTools) =>
      withTools && options.outputWithTools !== true ? "tool" : model.noNativeOutput ? "json" : "native",
    fallbackOutputMode: "json",
    takes: () => options.takes ?? TUNING_OPTIONS,
    providerTools: options.providerTools?.support,
    keyHeader: bearer,
    encode: (call) => encode(call, dialect),
    decoder
  }
}
