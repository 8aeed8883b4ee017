import { completions } from "../../protocols/completions/protocol.js"
import { responses } from "../../protocols/responses/protocol.js"
import type { Definition } from "../../client/definition.js"

export const openai = (api?: "responses" | "completions"): Definition => ({
  name: "openai",
  vendor: "openai",
  baseUrl: "https://api.openai.com/v1",
  headerVariables: { OPENAI_ORG_ID: "openai-organization", OPENAI_PROJECT_ID: "openai-project" },
  protocol: (model) =>
    (api ?? model.api) === "completions"
      ? completions({
          maxTokensField: "max_completion_tokens",
          cacheKey: true,
          freeOrder: true,
          carries: (file) => file.kind === "image" || file.url === undefined
        })
      : responses({ stateless: true, mediaInResults: true })
})
