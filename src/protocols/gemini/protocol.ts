import { isRecursive } from "../../internal/jsonSchema.js"
import type { Protocol } from "../protocol.js"
import { MIB } from "../request/imageLimits.js"
import { PENALTIES } from "../request/tuning.js"
import { supportOf } from "./providerTools.js"
import { decoder } from "./reply.js"
import { counting, type Dialect, encode } from "./request.js"

/** Google's generateContent. */
export const gemini = ({ takesIds = false, onVertex = false }: Partial<Dialect> = {}): Protocol => ({
  name: "gemini",
  adapt: (model) => model,
  historyRules: (model) => ({
    userFramed: true,
    systemInHistory: "never",
    // A request may have 20 MB, and some of that must be left for its text.
    images: { bytes: 18 * MIB, totalBytes: 18 * MIB, count: 3000 },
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
  // Gemini refuses penalties from the first models that reason on.
  takes: (model) => ["topK", "seed", "serviceTier", ...(model.reasoning === undefined ? PENALTIES : [])],
  providerTools: (model) => supportOf(model, onVertex),
  keyHeader: (key) => ({ "x-goog-api-key": key }),
  encode: (call) => encode(call, { takesIds, onVertex }),
  counting: (request, call) => counting(request, call, onVertex),
  decoder
})
