import { completions } from "../../protocols/completions/protocol.js"
import { moonshotSchema } from "../../protocols/request/openAi.js"
import type { Definition } from "../../client/definition.js"

export const moonshot: Definition = {
  name: "moonshot",
  vendor: "moonshot",
  baseUrl: "https://api.moonshot.ai/v1",
  protocol: ({ id }) =>
    completions({
      reasoning: "thinking",
      cacheKey: true,
      hourCache: !id.startsWith("kimi-k2"),
      keepsOwnIds: true,
      adaptSchema: moonshotSchema,
      carries: (file) => file.url === undefined
    })
}
