import type { Profile } from "../../catalog/lookup.js"
import type { Definition } from "../../client/definition.js"
import { completions } from "../../protocols/completions/protocol.js"
import type { Protocol } from "../../protocols/protocol.js"
import { type ImageLimits, MIB } from "../../protocols/request/imageLimits.js"
import { PENALTIES } from "../../protocols/request/tuning.js"
import { responses } from "../../protocols/responses/protocol.js"

export type Api = "responses" | "completions"

const IMAGES: ImageLimits = { bytes: 26 * MIB, count: 1500, totalBytes: 500 * MIB }

/** How OpenAI's own models are called, at OpenAI and on Azure. */
export const openAiProtocol = (api: Api | undefined, model: Profile, images: ImageLimits = IMAGES): Protocol =>
  (api ?? model.api) === "completions"
    ? completions({
        maxTokensField: "max_completion_tokens",
        cacheKey: true,
        freeOrder: true,
        outputWithTools: true,
        takes: ["seed", ...PENALTIES, "parallelToolCalls", "serviceTier"],
        images,
        carries: (file) => file.kind === "image" || file.url === undefined
      })
    : responses({ stateless: true, mediaInResults: true, images })

export const openai = (api?: Api): Definition => ({
  name: "openai",
  vendor: "openai",
  baseUrl: "https://api.openai.com/v1",
  headerVariables: { OPENAI_ORG_ID: "openai-organization", OPENAI_PROJECT_ID: "openai-project" },
  protocol: (model) => openAiProtocol(api, model)
})
