import { completions } from "../../protocols/completions/protocol.js"
import { PENALTIES } from "../../protocols/request/tuning.js"
import type { Definition } from "../../client/definition.js"

export const moonshot: Definition = {
  name: "moonshot",
  vendor: "moonshot",
  baseUrl: "https://api.moonshot.ai/v1",
  protocol: ({ id }) =>
    completions({
      reasoning: "thinking",
      needsReasoningContent: true,
      alternating: false,
      outputWithTools: true,
      takes: PENALTIES,
      cacheKey: true,
      hourCache: !id.startsWith("kimi-k2"),
      keepsOwnIds: true,
      carries: (file) => file.url === undefined
    })
}
