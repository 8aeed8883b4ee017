import { completions } from "../../protocols/completions/protocol.js"
import { ON_RESPONSES } from "../../protocols/completions/providerTools.js"
import { responses } from "../../protocols/responses/protocol.js"
import { type ImageLimits, MIB } from "../../protocols/request/imageLimits.js"
import { PENALTIES } from "../../protocols/request/tuning.js"
import type { Definition } from "../../client/definition.js"

const IMAGES: ImageLimits = { bytes: 20 * MIB, types: /^image\/(jpeg|png|webp)$/ }

export const xai = (api?: "responses" | "completions"): Definition => ({
  name: "xai",
  vendor: "xai",
  baseUrl: "https://api.x.ai/v1",
  protocol: (model) =>
    (api ?? model.api) === "completions"
      ? completions({
          freeOrder: true,
          providerTools: ON_RESPONSES,
          outputWithTools: true,
          // Grok's reasoning models refuse penalties.
          takes: ["seed", "parallelToolCalls", "serviceTier", ...(model.reasoning ? [] : PENALTIES)],
          images: IMAGES
        })
      : responses({
          stateless: true,
          toolDialect: "xai",
          images: IMAGES,
          carries: (file) => file.kind === "image" || file.url !== undefined
        })
})
