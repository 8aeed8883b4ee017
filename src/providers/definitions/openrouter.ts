import { completions } from "../../protocols/completions/protocol.js"
import type { Definition } from "../../client/definition.js"

export const openrouter: Definition = {
  name: "openrouter",
  vendor: undefined,
  baseUrl: "https://openrouter.ai/api/v1",
  protocol: () => completions({ reasoning: "reasoning", keepsOwnIds: true })
}
