// Written by `npm run catalog` from @earendil-works/pi-ai 1.10.0 (built on models.dev) and @pydantic/genai-prices,
// both under the MIT licence. Do not edit.
import type { HostListings } from "../model.js"

export const listings: HostListings = {
  "gpt-oss-120b": {"name":"GPT OSS 120B","contextWindow":131072,"maxOutputTokens":40960,"levels":["low","medium","high"],"textOnly":true,"reasons":"always","pricing":{"input":0.35,"output":0.75,"cacheRead":0.35}},
  "qwen-3.8-27b": {"name":"Qwen3.8 27B","contextWindow":131072,"maxOutputTokens":40960,"levels":["low","medium","high"],"reasons":"optionally","pricing":{"input":0.99,"output":1.49,"cacheRead":0.99}}
}
