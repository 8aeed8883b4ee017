import { isCommonImage } from "../request/media.js"
import type { Protocol } from "../protocol.js"
import { type ImageLimits, MIB } from "../request/imageLimits.js"
import type { Profile } from "../../catalog/lookup.js"
import { standingParts } from "./fallback.js"
import { SUPPORT } from "./providerTools.js"
import { decoder } from "./reply.js"
import { counting, defaultMaxTokens, type Dialect, encode } from "./request.js"
import { suitsStructuredOutput } from "./schema.js"

/** A request may have 32 MB, or 20 MB in the clouds, and some of that must be left for its text. */
const imageLimits = ({ contextWindow = 0 }: Profile, inCloud: boolean): ImageLimits => ({
  side: 8000,
  many: { above: 20, side: 2000 },
  bytes: (inCloud ? 5 : 10) * MIB,
  count: contextWindow > 200_000 && !inCloud ? 600 : 100,
  totalBytes: (inCloud ? 18 : 29) * MIB
})

/** Anthropic Messages. */
export const anthropic = ({
  version = "2023-06-01",
  dropsStaleThinking = false,
  platform = "anthropic"
}: Partial<Dialect> = {}): Protocol => ({
  name: "anthropic",
  adapt: (model) => model,
  historyRules: (model) => ({
    userFramed: true,
    systemInHistory: model.systemInHistory ? "beforeAnswer" : "never",
    standingParts,
    images: imageLimits(model, platform !== "anthropic"),
    callId: /^[\w-]{1,64}$/,
    idLength: 24,
    keepsOwnIds: false,
    carries: (file) =>
      (isCommonImage(file) || file.kind === "pdf") && (platform === "anthropic" || file.url === undefined),
    carriesInResult: (_, result) => result.isError !== true
  }),
  outputMode: (schema, model) => (model.noNativeOutput !== true && suitsStructuredOutput(schema) ? "native" : "tool"),
  takes: () => ["topK", "parallelToolCalls", ...(platform === "anthropic" ? (["serviceTier"] as const) : [])],
  providerTools: () => SUPPORT[platform],
  defaultMaxTokens,
  headers: { "anthropic-version": version },
  keyHeader: (key) => ({ "x-api-key": key }),
  encode: (call) => encode(call, { version, dropsStaleThinking, platform }),
  counting,
  decoder
})
