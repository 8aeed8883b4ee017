import { completions } from "../../protocols/completions/protocol.js"
import { responses } from "../../protocols/responses/protocol.js"
import type { Definition } from "../../client/definition.js"

export const xai = (api?: "responses" | "completions"): Definition => ({
  name: "xai",
  vendor: "xai",
  baseUrl: "https://api.x.ai/v1",
  protocol: (model) =>
    (api ?? model.api) === "completions"
      ? completions({ freeOrder: true })
      : responses({ stateless: true, carries: (file) => file.kind === "image" || file.url !== undefined })
})
