// Written by `npm run catalog` from @earendil-works/pi-ai 1.10.0 (built on models.dev) and @pydantic/genai-prices,
// both under the MIT licence. Do not edit.
import type { HostListings } from "../model.js"

export const listings: HostListings = {
  "codestral-2508": {"name":"Codestral 25.08","contextWindow":256000,"maxOutputTokens":8192,"textOnly":true,"reasons":"never","pricing":{"input":0.3,"output":0.9,"cacheRead":0.03}},
  "codestral-latest": {"name":"Codestral","contextWindow":256000,"maxOutputTokens":4096,"textOnly":true,"reasons":"never","pricing":{"input":0.3,"output":0.9,"cacheRead":0.03}},
  "deepseek-v4-1-flash-1017": {"name":"DeepSeek V4.1 Flash 1017","contextWindow":1048576,"maxOutputTokens":128000,"levels":["low","high","max"],"reasons":"optionally","pricing":{"input":0.3,"output":1.2,"cacheRead":0.007}},
  "magistral-medium-latest": {"name":"Magistral Medium","contextWindow":262144,"maxOutputTokens":262144,"levels":["high"],"reasons":"optionally","pricing":{"input":1.5,"output":7.5,"cacheRead":0.15}},
  "ministral-14b-2512": {"name":"Ministral 3 14B","contextWindow":262144,"maxOutputTokens":262144,"reasons":"never","pricing":{"input":0.2,"output":0.2,"cacheRead":0.02}},
  "ministral-14b-latest": {"name":"Ministral 3 14B","contextWindow":262144,"maxOutputTokens":262144,"reasons":"never","pricing":{"input":0.2,"output":0.2,"cacheRead":0.02}},
  "ministral-3b-2512": {"name":"Ministral 3 3B","contextWindow":131072,"maxOutputTokens":131072,"reasons":"never","pricing":{"input":0.1,"output":0.1,"cacheRead":0.01}},
  "ministral-3b-latest": {"name":"Ministral 3 3B","contextWindow":131072,"maxOutputTokens":131072,"reasons":"never","pricing":{"input":0.1,"output":0.1,"cacheRead":0.01}},
  "ministral-8b-2512": {"name":"Ministral 3 8B","contextWindow":262144,"maxOutputTokens":262144,"reasons":"never","pricing":{"input":0.15,"output":0.15,"cacheRead":0.015}},
  "ministral-8b-latest": {"name":"Ministral 3 8B","contextWindow":262144,"maxOutputTokens":262144,"reasons":"never","pricing":{"input":0.15,"output":0.15,"cacheRead":0.015}},
  "mistral-large-2512": {"name":"Mistral Large 3","contextWindow":262144,"maxOutputTokens":262144,"reasons":"never","pricing":{"input":0.5,"output":1.5,"cacheRead":0.05}},
  "mistral-large-4": {"name":"Mistral Large 4","contextWindow":1048576,"maxOutputTokens":262144,"levels":["low","medium","high"],"reasons":"always","pricing":{"input":0.7,"output":2.1,"cacheRead":0.07}},
  "mistral-large-latest": {"name":"Mistral Large","contextWindow":1048576,"maxOutputTokens":262144,"levels":["low","medium","high"],"reasons":"always","pricing":{"input":0.7,"output":2.1,"cacheRead":0.07}},
  "mistral-medium-2604": {"name":"Mistral Medium 3.5","contextWindow":262144,"maxOutputTokens":262144,"levels":["high"],"reasons":"optionally","pricing":{"input":1.5,"output":7.5,"cacheRead":0.15}},
  "mistral-medium-latest": {"name":"Mistral Medium","contextWindow":262144,"maxOutputTokens":262144,"levels":["high"],"reasons":"optionally","pricing":{"input":1.5,"output":7.5,"cacheRead":0.15}},
  "mistral-small-2603": {"name":"Mistral Small 4","contextWindow":262144,"maxOutputTokens":256000,"levels":["high"],"reasons":"optionally","pricing":{"input":0.15,"output":0.6,"cacheRead":0.015}},
  "mistral-small-latest": {"name":"Mistral Small","contextWindow":262144,"maxOutputTokens":256000,"levels":["high"],"reasons":"optionally","pricing":{"input":0.15,"output":0.6,"cacheRead":0.015}},
  "voxtral-small-2507": {"name":"Voxtral Small","contextWindow":32768,"maxOutputTokens":32000,"textOnly":true,"reasons":"never","pricing":{"input":0.1,"output":0.3,"cacheRead":0.01}},
  "voxtral-small-latest": {"name":"Voxtral Small","contextWindow":32768,"maxOutputTokens":32000,"textOnly":true,"reasons":"never","pricing":{"input":0.1,"output":0.3,"cacheRead":0.01}},
  "zai-glm-5-3": {"name":"GLM-5.3","contextWindow":1048576,"maxOutputTokens":131072,"levels":["low","high","max"],"textOnly":true,"reasons":"always","pricing":{"input":1.4,"output":4.4,"cacheRead":0.14}},
  "zai-glm-5-3-flash": {"name":"GLM-5.3-Flash","contextWindow":1048576,"maxOutputTokens":131072,"levels":["low","high","max"],"reasons":"always","pricing":{"input":0.15,"output":0.5,"cacheRead":0.03}},
  "zai-glm-5-4": {"name":"GLM-5.4","contextWindow":1048576,"maxOutputTokens":128000,"levels":["low","high","max"],"reasons":"always","pricing":{"input":1.4,"output":4.4,"cacheRead":0.14}}
}
