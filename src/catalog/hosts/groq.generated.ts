// Written by `npm run catalog` from @earendil-works/pi-ai 1.10.0 (built on models.dev) and @pydantic/genai-prices,
// both under the MIT licence. Do not edit.
import type { HostListings } from "../model.js"

export const listings: HostListings = {
  "openai/gpt-oss-120b": {"name":"GPT OSS 120B","contextWindow":131072,"maxOutputTokens":65536,"levels":["low","medium","high"],"textOnly":true,"reasons":"always","pricing":{"input":0.33,"output":0.71,"cacheRead":0.17}},
  "openai/gpt-oss-20b": {"name":"GPT OSS 20B","contextWindow":131072,"maxOutputTokens":65536,"levels":["low","medium","high"],"textOnly":true,"reasons":"always","pricing":{"input":0.17,"output":0.36,"cacheRead":0.09}},
  "openai/gpt-oss-safeguard-20b": {"name":"Safety GPT OSS 20B","contextWindow":131072,"maxOutputTokens":65536,"levels":["low","medium","high"],"textOnly":true,"reasons":"always","pricing":{"input":0.17,"output":0.36,"cacheRead":0.09}},
  "qwen/qwen3.8-27b": {"name":"Qwen3.8 27B","contextWindow":131072,"maxOutputTokens":16384,"levels":["low","medium","high"],"reasons":"optionally","pricing":{"input":0.8,"output":4}}
}
