// Written by `npm run catalog` from @earendil-works/pi-ai 1.10.0 (built on models.dev) and @pydantic/genai-prices,
// both under the MIT licence. Do not edit.
import type { HostListings } from "../model.js"

export const listings: HostListings = {
  "deepseek-ai/DeepSeek-V4.1-Flash": {"name":"DeepSeek V4.1 Flash","contextWindow":1048576,"maxOutputTokens":384000,"reasons":"optionally","pricing":{"input":0.3,"output":1.2,"cacheRead":0.006}},
  "deepseek-ai/DeepSeek-V4.1-Flash-1017": {"name":"DeepSeek V4.1 Flash 1017","contextWindow":1048576,"maxOutputTokens":384000,"reasons":"optionally","pricing":{"input":0.3,"output":1.2,"cacheRead":0.006}},
  "deepseek-ai/DeepSeek-V4.1-Flash-1017-fast": {"name":"DeepSeek V4.1 Flash 1017 Fast","contextWindow":1048576,"maxOutputTokens":384000,"reasons":"optionally","pricing":{"input":0.6,"output":2.4,"cacheRead":0.012}},
  "deepseek-ai/DeepSeek-V4.1-Flash-1017-spot": {"name":"DeepSeek V4.1 Flash 1017 Spot","contextWindow":1048576,"maxOutputTokens":384000,"reasons":"optionally","pricing":{"input":0.2,"output":0.8,"cacheRead":0.004}},
  "elorian-labs/glimpse-1.0": {"name":"Glimpse 1.0","contextWindow":262144,"maxOutputTokens":256000,"reasons":"optionally","pricing":{"input":0.6,"output":3,"cacheRead":0.06}},
  "meta-models/Muse-Glimmer-30B": {"name":"Muse Glimmer 30B","contextWindow":131072,"maxOutputTokens":131072,"reasons":"optionally","pricing":{"input":0.35,"output":1.5,"cacheRead":0.04}},
  "meta-models/Muse-Spark-Open-816B-A42B": {"name":"Muse Spark Open","contextWindow":1048576,"maxOutputTokens":131072,"reasons":"optionally","pricing":{"input":1.25,"output":4.25,"cacheRead":0.15}},
  "MiniMaxAI/MiniMax-M3.1-Flash": {"name":"MiniMax-M3.1-Flash","contextWindow":1048576,"maxOutputTokens":524288,"reasons":"optionally","pricing":{"input":0.15,"output":0.6,"cacheRead":0.015}},
  "moonshotai/Kimi-K3": {"name":"Kimi K3","contextWindow":1048576,"maxOutputTokens":1048576,"reasons":"optionally","pricing":{"input":3,"output":15,"cacheRead":0.3}},
  "moonshotai/Kimi-K3.1-Pro": {"name":"Kimi K3.1 Pro","contextWindow":1048576,"maxOutputTokens":1048576,"reasons":"optionally","pricing":{"input":2,"output":10,"cacheRead":0.2}},
  "nvidia/NVIDIA-Nemotron-3.5-Super-VL": {"name":"Nemotron 3.5 Super VL 120B A12B","contextWindow":262144,"maxOutputTokens":262144,"reasons":"optionally","pricing":{"input":0.15,"output":0.5,"cacheRead":0.02}},
  "Qwen/Qwen3.5-9B": {"name":"Qwen3.5 9B","contextWindow":262144,"maxOutputTokens":65536,"reasons":"optionally","pricing":{"input":0.17,"output":0.25}},
  "Qwen/Qwen3.6-Plus": {"name":"Qwen3.6 Plus","contextWindow":1000000,"maxOutputTokens":65536,"textOnly":true,"reasons":"optionally","pricing":{"input":0.5,"output":3}},
  "Qwen/Qwen3.7-Max": {"name":"Qwen3.7 Max","contextWindow":1000000,"maxOutputTokens":131072,"textOnly":true,"reasons":"optionally","pricing":{"input":2.5,"output":7.5,"cacheRead":0.5}},
  "Qwen/Qwen3.7-Plus": {"name":"Qwen3.7 Plus","contextWindow":1000000,"maxOutputTokens":131072,"textOnly":true,"reasons":"optionally","pricing":{"input":0.32,"output":1.28}},
  "Qwen/Qwen3.8-Flash": {"name":"Qwen3.8 Flash","contextWindow":1000000,"maxOutputTokens":131072,"reasons":"optionally","pricing":{"input":0.15,"output":0.47}},
  "Qwen/Qwen4-Max": {"name":"Qwen4 Max","contextWindow":1000000,"maxOutputTokens":262144,"reasons":"optionally","pricing":{"input":1.5,"output":4.5,"cacheRead":0.075}},
  "ricursive-ai/Ripple-65B-Preview": {"name":"Ripple 65B Preview","contextWindow":131072,"maxOutputTokens":131072,"textOnly":true,"reasons":"optionally","pricing":{"input":0.2,"output":0.6,"cacheRead":0.02}},
  "stepfun-ai/Step-5": {"name":"Step 5","contextWindow":1048576,"maxOutputTokens":65536,"reasons":"optionally","pricing":{"input":1,"output":2.7,"cacheRead":0.1}},
  "tencent/Hy4": {"name":"Hy4","contextWindow":1048576,"maxOutputTokens":65536,"reasons":"optionally","pricing":{"input":0.834,"output":2.501,"cacheRead":0.042}},
  "thinkingmachines/Inkling-2-Small": {"name":"Inkling 2 Small","contextWindow":1048576,"maxOutputTokens":262144,"reasons":"optionally","pricing":{"input":0.3,"output":1,"cacheRead":0.03}},
  "zai-org/GLM-5.2": {"name":"GLM-5.2","contextWindow":1048575,"maxOutputTokens":164000,"textOnly":true,"reasons":"optionally","pricing":{"input":1.4,"output":4.4,"cacheRead":0.26}},
  "zai-org/GLM-5.3": {"name":"GLM-5.3","contextWindow":1048575,"maxOutputTokens":262144,"textOnly":true,"reasons":"optionally","pricing":{"input":1.26,"output":3.96,"cacheRead":0.234}},
  "zai-org/GLM-5.3-Flash": {"name":"GLM-5.3-Flash","contextWindow":1048575,"maxOutputTokens":400000,"reasons":"optionally","pricing":{"input":0.15,"output":0.5,"cacheRead":0.03}}
}
