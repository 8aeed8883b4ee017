// Written by `npm run catalog` from @earendil-works/pi-ai 1.10.0 (built on models.dev) and @pydantic/genai-prices,
// both under the MIT licence. Do not edit.
import type { HostListings } from "../model.js"

export const listings: HostListings = {
  "qwen3.6-flash": {"name":"Qwen3.6 Flash","contextWindow":1000000,"maxOutputTokens":65536,"reasons":"optionally"},
  "qwen3.6-plus": {"name":"Qwen3.6 Plus","contextWindow":1000000,"maxOutputTokens":65536,"reasons":"optionally","pricing":{"input":0.5,"output":3,"cacheRead":0.05,"cacheWrite":0.625,"tiers":[{"above":255999,"input":2,"output":6,"cacheRead":0.2,"cacheWrite":2.5}]}},
  "qwen3.7-max": {"name":"Qwen3.7 Max","contextWindow":1000000,"maxOutputTokens":131072,"textOnly":true,"reasons":"optionally","pricing":{"input":2.5,"output":7.5,"cacheRead":0.5,"cacheWrite":3.125}},
  "qwen3.7-plus": {"name":"Qwen3.7 Plus","contextWindow":1000000,"maxOutputTokens":65536,"reasons":"optionally","pricing":{"input":0.4,"output":1.6,"cacheRead":0.08,"cacheWrite":0.5,"tiers":[{"above":255999,"input":1.2,"output":4.8,"cacheRead":0.24,"cacheWrite":1.5}]}},
  "qwen3.8-flash": {"name":"Qwen3.8 Flash","contextWindow":1000000,"maxOutputTokens":131072,"levels":["low","medium","xhigh"],"reasons":"optionally","pricing":{"input":0.15,"output":0.47,"cacheRead":0.016,"cacheWrite":0.2}},
  "qwen3.8-max": {"name":"Qwen3.8 Max","contextWindow":1000000,"maxOutputTokens":131072,"levels":["low","medium","xhigh"],"reasons":"optionally","pricing":{"input":2,"output":6,"cacheRead":0.25,"cacheWrite":2.5}},
  "qwen4-max": {"name":"Qwen4 Max","contextWindow":1000000,"maxOutputTokens":262144,"levels":["low","high","xhigh"],"reasons":"optionally","pricing":{"input":1.5,"output":4.5,"cacheRead":0.075,"cacheWrite":1.875}}
}
