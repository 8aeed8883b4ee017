import * as Struct from "effect/Struct"
import type { Attachment } from "../../core/attachment.js"
import { bearer } from "../request/openAi.js"
import type { Protocol } from "../protocol.js"
import type { ImageLimits } from "../request/imageLimits.js"
import { supportOf } from "./providerTools.js"
import { decoder } from "./reply.js"
import { counting, type Dialect, encode } from "./request.js"

export interface Options extends Partial<Dialect> {
  /** Default: any image or document. */
  readonly carries?: (file: Attachment) => boolean
  /** Takes files inside a tool's output. */
  readonly mediaInResults?: boolean
  /** The model still calls tools while its answer is held to a schema. Default: `true`. */
  readonly outputWithTools?: boolean
  readonly images?: ImageLimits
}

/** OpenAI Responses. The defaults suit a compatible server that we know nothing about. */
export const responses = ({
  stateless = false,
  chatGptPlan = false,
  toolDialect = "openai",
  images,
  carries = () => true,
  mediaInResults = false,
  outputWithTools = true
}: Options = {}): Protocol => ({
  name: "responses",
  adapt: (model) => ({
    ...model,
    chatToolsNeedNone: false,
    ...(chatGptPlan && { sampling: "never", cacheOptions: false }),
    ...(model.reasoning && { reasoning: Struct.omit(model.reasoning, "budget") })
  }),
  historyRules: () => ({
    userFramed: false,
    systemInHistory: "anywhere",
    images,
    callId: /^[\w-]{1,64}$/,
    idLength: 24,
    keepsOwnIds: false,
    carries: (file) => file.kind !== "audio" && file.kind !== "video" && carries(file),
    carriesInResult: () => mediaInResults
  }),
  outputMode: (_, model, withTools) =>
    withTools && !outputWithTools ? "tool" : model.noNativeOutput ? "json" : "native",
  fallbackOutputMode: "json",
  takes: () => ["parallelToolCalls", "serviceTier"],
  providerTools: () => supportOf(toolDialect, chatGptPlan),
  alwaysStreams: chatGptPlan,
  keyHeader: bearer,
  encode: (call) => encode(call, { stateless, chatGptPlan, toolDialect }),
  counting: chatGptPlan || toolDialect === "xai" ? undefined : counting,
  decoder
})
