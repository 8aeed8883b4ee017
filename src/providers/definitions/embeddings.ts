// How each provider is asked for embeddings, and how much one request to it may hold.
import { geminiEmbeddings, vertexEmbeddings } from "../../protocols/embeddings/gemini.js"
import { type Dialect, openAiEmbeddings } from "../../protocols/embeddings/openAi.js"
import type { EmbeddingProtocol } from "../../protocols/embeddings/protocol.js"

const OPENAI: Dialect = { base64: true, textsPerRequest: 2048, tokensPerRequest: 300_000 }

/** Small enough for most servers, and for a local one to answer within the limit on silence. */
const UNKNOWN: Dialect = { textsPerRequest: 64, tokensPerRequest: 100_000 }

const DIALECTS = new Map<string, Dialect>([
  ["openai", OPENAI],
  ["azure", OPENAI],
  ["mistral", { dimensionsField: "output_dimension", textsPerRequest: 128, tokensPerRequest: 16_384 }],
  ["qwen", { textsPerRequest: 10 }],
  ["openrouter", { ...UNKNOWN, base64: true }],
  ["llamacpp", { ...UNKNOWN, base64: true }],
  ["vllm", { ...UNKNOWN, base64: true }]
])

const WITHOUT_EMBEDDINGS = ["anthropic", "bedrock", "cerebras", "deepseek", "groq", "moonshot"]

export const hasEmbeddings = (provider: string): boolean => !WITHOUT_EMBEDDINGS.includes(provider)

export const compatibleEmbeddings = (provider: string, model: string): EmbeddingProtocol =>
  openAiEmbeddings(model, DIALECTS.get(provider) ?? UNKNOWN)

export const embeddingProtocol = (provider: string, model: string): EmbeddingProtocol => {
  if (provider === "google") return geminiEmbeddings(model)
  return provider === "vertex" ? vertexEmbeddings(model) : compatibleEmbeddings(provider, model)
}
