import { completions } from "../../protocols/completions/protocol.js"
import { PENALTIES } from "../../protocols/request/tuning.js"
import type { Definition } from "../../client/definition.js"

export const deepseek: Definition = {
  name: "deepseek",
  vendor: "deepseek",
  baseUrl: "https://api.deepseek.com",
  protocol: () =>
    completions({
      reasoning: "thinking",
      needsReasoningContent: true,
      alternating: false,
      outputWithTools: true,
      takes: PENALTIES
    })
}
