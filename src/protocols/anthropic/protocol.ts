import { isCommonImage } from "../request/media.js"
import type { Protocol } from "../protocol.js"
import { decoder } from "./reply.js"
import { defaultMaxTokens, type Dialect, encode } from "./request.js"
import { suitsStructuredOutput } from "./schema.js"

export interface Options extends Partial<Dialect> {
  /** Files cannot go by URL, as on Bedrock and Vertex. */
  readonly inlineOnly?: boolean
}

/** Anthropic Messages. */
export const anthropic = ({
  version = "2023-06-01",
  dropsStaleThinking = false,
  inlineOnly = false
}: Options = {}): Protocol => ({
  name: "anthropic",
  adapt: (model) => model,
  historyRules: (model) => ({
    userFramed: true,
    systemInHistory: model.systemInHistory ? "beforeAnswer" : "never",
    callId: /^[\w-]{1,64}$/,
    idLength: 24,
    keepsOwnIds: false,
    carries: (file) => (isCommonImage(file) || file.kind === "pdf") && !(inlineOnly && file.url !== undefined),
    carriesInResult: (_, result) => result.isError !== true
  }),
  outputMode: (schema, model) => (model.noNativeOutput !== true && suitsStructuredOutput(schema) ? "native" : "tool"),
  defaultMaxTokens,
  keyHeader: (key) => ({ "x-api-key": key }),
  encode: (call) => encode(call, { version, dropsStaleThinking }),
  decoder
})
