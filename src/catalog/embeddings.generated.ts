// Written by `npm run catalog` from @earendil-works/pi-ai 1.10.0 (built on models.dev) and @pydantic/genai-prices,
// both under the MIT licence. Do not edit.
import type { Listing } from "./model.js"

export const embeddingListings: Readonly<Record<string, Listing>> = {
  "openai/text-embedding-3-small": {"name":"text embedding 3","contextWindow":8192,"pricing":{"input":0.02,"output":0}},
  "openai/text-embedding-3-large": {"name":"text embedding 3","contextWindow":8192,"pricing":{"input":0.13,"output":0}},
  "openai/text-embedding-ada-002": {"name":"text embedding ada","contextWindow":8192,"pricing":{"input":0.1,"output":0}},
  "google/gemini-embedding-001": {"name":"gemini-embedding-001","contextWindow":2048,"pricing":{"input":0.15,"output":0}},
  "google/gemini-embedding-2": {"name":"Gemini Embedding 2","contextWindow":8192,"pricing":{"input":0.2,"output":0}},
  "mistral/mistral-embed": {"name":"mistral-embed","contextWindow":8192,"pricing":{"input":0.1,"output":0}}
}
