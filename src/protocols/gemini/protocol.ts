import { isRecursive } from "../../internal/jsonSchema.js"
import type { Protocol } from "../protocol.js"
import { decoder } from "./reply.js"
import { type Dialect, encode } from "./request.js"

/** Google's generateContent. */
export const gemini = ({ takesIds = false }: Partial<Dialect> = {}): Protocol => ({
  name: "gemini",
  adapt: (model) => model,
  historyRules: (model) => ({
    userFramed: true,
    systemInHistory: "never",
    callId: /^[\w-]{1,64}$/,
    idLength: 24,
    keepsOwnIds: true,
    carries: () => true,
    carriesInResult: ({ kind, data }) =>
      model.earlyGemini !== true && data !== undefined && (kind === "image" || kind === "pdf")
  }),
  // An output schema takes a cycle only through optional properties; a tool's schema takes any.
  outputMode: (schema, model, withTools) =>
    (withTools && model.earlyGemini) || isRecursive(schema) ? "tool" : "native",
  keyHeader: (key) => ({ "x-goog-api-key": key }),
  encode: (call) => encode(call, { takesIds }),
  decoder
})
