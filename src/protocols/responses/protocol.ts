import * as Struct from "effect/Struct"
import type { Attachment } from "../../core/attachment.js"
import { bearer } from "../request/openAi.js"
import type { Protocol } from "../protocol.js"
import { decoder } from "./reply.js"
import { type Dialect, encode } from "./request.js"

export interface Options extends Partial<Dialect> {
  /** Default: any image or document. */
  readonly carries?: (file: Attachment) => boolean
  /** Takes files inside a tool's output. */
  readonly mediaInResults?: boolean
}

/** OpenAI Responses. The defaults suit a compatible server that we know nothing about. */
export const responses = ({
  stateless = false,
  carries = () => true,
  mediaInResults = false
}: Options = {}): Protocol => ({
  name: "responses",
  adapt: (model) => ({
    ...model,
    chatToolsNeedNone: false,
    ...(model.reasoning && { reasoning: Struct.omit(model.reasoning, "budget") })
  }),
  historyRules: () => ({
    userFramed: false,
    systemInHistory: "anywhere",
    callId: /^[\w-]{1,64}$/,
    idLength: 24,
    keepsOwnIds: false,
    carries: (file) => file.kind !== "audio" && file.kind !== "video" && carries(file),
    carriesInResult: () => mediaInResults
  }),
  outputMode: (_, model) => (model.noNativeOutput ? "json" : "native"),
  keyHeader: bearer,
  encode: (call) => encode(call, { stateless }),
  decoder
})
