// Written by `npm run catalog` from @earendil-works/pi-ai 1.10.0 (built on models.dev) and @pydantic/genai-prices,
// both under the MIT licence. Do not edit.
import type { HostListings } from "../model.js"

export const listings: HostListings = {
  "glm-4.7": {"name":"GLM-4.7","contextWindow":202752,"maxOutputTokens":131072,"textOnly":true,"reasons":"optionally","pricing":{"input":0.6,"output":2.2,"cacheRead":0.11}},
  "glm-5-turbo": {"name":"GLM-5-Turbo","contextWindow":202752,"maxOutputTokens":131072,"textOnly":true,"reasons":"optionally","pricing":{"input":1.2,"output":4,"cacheRead":0.24}},
  "glm-5.2": {"name":"GLM-5.2","contextWindow":1000000,"maxOutputTokens":131072,"levels":["high","max"],"textOnly":true,"reasons":"optionally","pricing":{"input":1.4,"output":4.4,"cacheRead":0.26}},
  "glm-5.2-highspeed": {"name":"GLM-5.2 Highspeed","contextWindow":1000000,"maxOutputTokens":131072,"levels":["high","max"],"textOnly":true,"reasons":"optionally"},
  "glm-5.3": {"name":"GLM-5.3","contextWindow":1000000,"maxOutputTokens":131072,"levels":["low","high","max"],"textOnly":true,"reasons":"always","pricing":{"input":1.4,"output":4.4,"cacheRead":0.26}},
  "glm-5.3-flash": {"name":"GLM-5.3-Flash","contextWindow":1000000,"maxOutputTokens":131072,"levels":["low","high","max"],"reasons":"always","pricing":{"input":0.15,"output":0.5,"cacheRead":0.03}},
  "glm-5.3-highspeed": {"name":"GLM-5.3 Highspeed","contextWindow":1000000,"maxOutputTokens":131072,"levels":["low","high","max"],"textOnly":true,"reasons":"always"},
  "glm-5.4": {"name":"GLM-5.4","contextWindow":1000000,"maxOutputTokens":131072,"levels":["low","high","max"],"reasons":"always","pricing":{"input":1.4,"output":4.4,"cacheRead":0.26}}
}
