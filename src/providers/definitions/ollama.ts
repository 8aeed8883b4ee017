import { completions } from "../../protocols/completions/protocol.js"
import type { Definition } from "../../client/definition.js"

export const ollama: Definition = {
  name: "ollama",
  vendor: undefined,
  baseUrl: "http://localhost:11434/v1",
  keyOptional: true,
  protocol: () => completions({ carries: (file) => file.kind === "image" && file.url === undefined })
}
