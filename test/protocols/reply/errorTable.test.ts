// The bodies follow hosts' documentation and their users' public reports, with names and numbers changed.
import { describe, expect, it } from "@effect/vitest"
import { Duration, Effect } from "effect"
import { read } from "../../support/engines.js"

const says = (message, fields) => ({ error: { message, ...fields } })
const coded = (code, message = "No.") => says(message, { code })
const relayed = (code, raw) => says("Provider returned error", { code, metadata: { raw: JSON.stringify(raw) } })
const minimax = (status_code, status_msg) => ({ choices: null, base_resp: { status_code, status_msg } })
const gemini = (message, ...ids) => says(message, { details: [{ violations: ids.map((quotaId) => ({ quotaId })) }] })

const failure = (status, body, headers) =>
  Effect.flip(
    read("completions", { status, headers, chunks: [typeof body === "string" ? body : JSON.stringify(body)] })
  )

// prettier-ignore
const BODIES = {
  ContextOverflowError: [
    ["Anthropic", 400, says("prompt is too long: 213462 tokens > 200000 maximum")],
    ["Anthropic", 400, says("input length and `max_tokens` exceed context limit: 190000 + 32000 > 200000")],
    ["OpenAI", 400, says("Your input exceeds the context window of this model.")],
    ["OpenAI", 400, coded("context_length_exceeded")],
    ["OpenAI", 429, coded("rate_limit_exceeded", "Request too large for gpt-4o on tokens per min (TPM): Limit 30000, Requested 342389.")],
    ["Groq", 413, coded("rate_limit_exceeded", "Request too large for model `m` in organization `o` on tokens per minute (TPM): Limit 6000, Requested 12328")],
    ["Groq", 400, says("Please reduce the length of the messages or completion.")],
    ["Gemini", 400, says("The input token count (1196265) exceeds the maximum number of tokens allowed (1048575)")],
    ["Gemini", 400, says("Request payload size exceeds the limit: 20971520 bytes.")],
    ["Vertex", 400, says("Unable to submit request because the input token count is 35000 but model only supports up to 32768.")],
    ["xAI", 400, { code: "invalid-argument", error: "This model's maximum prompt length is 131072 but the request contains 537812 tokens." }],
    ["Moonshot", 400, says("Invalid request: Your request exceeded model token limit: 262144")],
    ["Mistral", 400, { object: "error", message: "Prompt contains 40000 tokens, too large for model with 32768 maximum context length" }],
    ["Together", 400, says("The input (9000 tokens) is longer than the model's context length (8192 tokens).")],
    ["Together", 403, says("Input token count + max_tokens parameter must be less than the context length of the model")],
    ["Hugging Face", 422, { error: "Input validation error: `inputs` tokens + `max_new_tokens` must be <= 4096.", error_type: "validation" }],
    ["Z.ai", 400, coded("1261", "Prompt 超长")],
    ["Z.ai", 400, says("tokens in request more than max tokens allowed")],
    ["Qwen", 400, says("<400> InternalError.Algo.InvalidParameter: Range of input length should be [1, 30720]")],
    ["MiniMax", 200, minimax(2013, "invalid params, context window exceeds limit")],
    ["Copilot", 400, says("prompt token count of 140000 exceeds the limit of 128000")],
    ["Copilot", 413, { message: "failed to parse request", code: "" }],
    ["Cerebras", 413, ""],
    ["nginx", 413, "<html><h1>413 Request Entity Too Large</h1></html>"],
    ["Bedrock", 400, { message: "Input Tokens Exceeded: Number of input tokens exceeds maximum length." }],
    ["Bedrock", 400, { message: "The model returned the following errors: too many total text bytes: 9000001 > 9000000" }],
    ["OpenRouter", 502, relayed(502, coded("context_length_exceeded"))],
    ["OpenRouter", 400, says("Input length 140000 exceeds the maximum allowed input length of 131072 tokens.")],
    ["llama.cpp", 500, says("Context size has been exceeded.", { code: 500, type: "server_error" })],
    ["llama.cpp", 400, says("request (5000 tokens) exceeds the available context size (4096 tokens), try increasing it")],
    ["LM Studio", 400, { error: "Trying to keep the first 6269 tokens when context the overflows. However, the model is loaded with context length of only 4096 tokens" }],
    ["LM Studio", 400, { error: "Cannot truncate prompt with n_keep (9000) >= n_ctx (4096)" }],
    ["vLLM", 400, says("The decoder prompt (length 9000) is longer than the maximum model length of 8192.")],
    ["vLLM", 400, says("max_tokens must be at least 1, got -2119.")],
    ["Ollama", 500, { error: "the input length exceeds the context length" }],
    ["DS4", 400, says("Prompt has 40000 tokens, but the configured context size is 32768 tokens")],
    ["LiteLLM", 400, says("litellm.ContextWindowExceededError: the call failed")]
  ],
  QuotaError: [
    ["OpenAI", 429, coded("organization_usage_limit_exceeded")],
    ["OpenAI", 429, coded("subscription_sharing_usage_limit_exceeded")],
    ["OpenAI", 400, coded("billing_hard_limit_reached")],
    ["Anthropic", 400, says("You have reached your specified API usage limits. You will regain access on 2027-01-01.")],
    ["Anthropic", 400, says("Your credit balance is too low to access the Anthropic API.")],
    ["Gemini", 429, gemini("You exceeded your current quota.", "GenerateRequestsPerMinute", "GenerateRequestsPerDay")],
    ["Gemini", 429, gemini("Quota exceeded for metric: example.test/free_tier_requests, limit: 0", "GenerateRequestsPerMinute")],
    ["Gemini", 429, says("Your prepayment credits are depleted.", { status: "RESOURCE_EXHAUSTED" })],
    ["Gemini", 429, says("Your project has exceeded its monthly spending cap.")],
    ["Vertex", 403, says("This API method requires billing to be enabled.", { status: "PERMISSION_DENIED" })],
    ["xAI", 403, { code: "permission-denied", error: "Your newly created team doesn't have any credits yet." }],
    ["Moonshot", 429, says("No.", { type: "exceeded_current_quota_error" })],
    ["Moonshot", 429, says("Your account request reached organization TPD rate limit", { type: "rate_limit_reached_error" })],
    ["Groq", 429, coded("rate_limit_exceeded", "Rate limit reached for model `m` on tokens per day (TPD): Limit 100000, Used 99000. Please try again in 7m12s.")],
    ["Groq", 400, coded("blocked_api_access")],
    ["Cerebras", 429, { message: "Tokens per day limit exceeded - too many tokens processed.", code: "token_quota_exceeded" }],
    ["Fireworks", 412, says("Account acme is suspended, possibly due to reaching the monthly spending limit")],
    ["Hugging Face", 402, { error: "You have exceeded your monthly included credits for Inference Providers." }],
    ["Z.ai", 429, coded("1113")],
    ["Z.ai", 429, says("Weekly/Monthly Limit Exhausted.")],
    ["Z.ai", 200, { code: 500, msg: "余额不足或无可用资源包,请充值。", success: false }],
    ["Qwen", 400, coded("Arrearage", "Access denied, please make sure your account is in good standing.")],
    ["Qwen", 403, coded("AllocationQuota.FreeTierOnly")],
    ["Qwen", 429, says("Free allocated quota exceeded. For details, see: error-code#token-limit")],
    ["MiniMax", 200, minimax(1008, "No.")],
    ["GitHub Models", 429, coded("RateLimitReached", "Rate limit of 50 per 86400s exceeded for UserByModelByDay.")],
    ["OpenRouter", 429, coded(429, "Rate limit exceeded: free-models-per-day")],
    ["OpenRouter", 403, coded(403, "Key limit exceeded (total limit)")],
    ["OpenRouter", 402, coded(402, "Prompt tokens limit exceeded: 30000 > 10000")],
    ["OpenRouter", 429, relayed(429, coded("insufficient_quota"))],
    ["Ollama", 429, { error: "you have reached your session usage limit, please wait or upgrade to continue" }]
  ],
  RateLimitError: [
    ["Anthropic", 429, says("This request would exceed your rate limit of 30,000 input tokens per minute. Reduce the length of the prompt.")],
    ["Gemini", 429, gemini("Quota exceeded for metric: example.test/free_tier_requests, limit: 10. Check your billing.", "GenerateRequestsPerMinute")],
    ["Groq", 429, coded("rate_limit_exceeded", "Rate limit reached on tokens per minute (TPM): Limit 6000, Used 5034, Requested 1443.")],
    ["Cerebras", 429, { message: "Tokens per hour limit exceeded - too many tokens processed.", code: "token_quota_exceeded" }],
    ["Qwen", 429, coded("insufficient_quota", "You exceeded your current quota, please check your plan and billing details. See: error-code#token-limit")],
    ["Bedrock", 400, { message: "Too many tokens, please wait before trying again." }],
    ["Bedrock", 400, { message: "No.", __type: "ServiceQuotaExceededException" }],
    ["OpenRouter", 429, coded(429, "Rate limit exceeded: free-models-per-min.")],
    ["MiniMax", 200, minimax(1002, "No.")]
  ],
  RequestError: [
    ["OpenRouter", 403, coded(403, 'acme/tide-1 requires moderation on OpenAI. Your input was flagged for "violence".')],
    ["xAI", 403, { code: "permission-denied", error: "Content violates usage guidelines. Failed check: SAFETY_CHECK_TYPE_BIO" }],
    ["Azure", 400, says("The response was filtered.", { code: "content_filter", innererror: { code: "ResponsibleAIPolicyViolation" } })],
    ["MiniMax", 200, minimax(1026, "input new_sensitive")],
    ["OpenAI", 200, coded("failed_to_download_image")],
    ["OpenAI", 200, coded("data_residency_mismatch")],
    ["OpenAI", 400, says("Invalid schema for function 'set_spend_limit': 'tokens_per_day' is not of type 'object'.")],
    ["Qwen", 400, says("Range of max_tokens should be [1, 8192]")],
    ["Cohere", 400, { message: "too many tokens: max tokens must be less than or equal to 4096" }],
    ["Mistral", 422, { object: "error", message: { detail: [{ loc: ["body", "x"], msg: "Extra inputs are not permitted", input: 1 }] } }],
    ["llama.cpp", 500, coded(500, "Jinja Exception: Conversation roles must alternate user/assistant/user/assistant/...")],
    ["llama.cpp", 500, coded(500, "image input is not supported - hint: if this is unexpected, you may need to provide the mmproj")],
    ["llama.cpp", 500, coded(500, "JSON schema conversion failed: Pattern must start with '^' and end with '$'")],
    ["llama.cpp", 500, coded(500, "Unsupported param: tool_choice")],
    ["llama.cpp", 501, says("This server does not support embeddings.")],
    ["Ollama", 500, { error: "model requires more system memory (5.3 GiB) than is available (3.5 GiB)" }],
    ["Ollama", 500, { error: "gemma3:1b does not support tools" }],
    ["any", 400, ""]
  ],
  AuthError: [
    ["Anthropic", 400, says("This organization has been disabled.")],
    ["Groq", 400, coded("organization_restricted")],
    ["Z.ai", 401, coded("1002", "Invalid Authentication Token")],
    ["MiniMax", 200, minimax(1004, "login fail")],
    ["Bedrock", 403, { Message: "You don't have access to the model with the specified model ID." }]
  ],
  TransientError: [
    ["llama.cpp", 500, coded(500, "Failed to parse tool call arguments as JSON: [json.exception.parse_error.101]")],
    ["llama.cpp", 503, says("Loading model", { code: 503, type: "unavailable_error" })],
    ["Ollama", 500, { error: "error parsing tool call: unexpected end of JSON input" }],
    ["DeepSeek", 500, says("Internal Server Error", { type: "internal_error", code: "invalid_request_error" })],
    ["Fireworks", 400, says("Floating point NaN (not-a-number) is detected in generation.")],
    ["Groq", 498, coded("capacity_exceeded")],
    ["OpenAI", 200, coded("subscription_sharing_usage_unavailable")]
  ],
  ResponseError: [["LM Studio", 200, { error: "Unexpected endpoint or method. (POST /chat/completions). Returning 200 anyway" }]]
}

describe.each(Object.entries(BODIES))("%s", (tag, bodies) => {
  it.effect.each(bodies)("%s, status %d: %j", ([, status, body]) =>
    Effect.gen(function* () {
      expect((yield* failure(status, body))._tag).toBe(tag)
      if (typeof body === "string") return
      // A gateway that has already answered 200 passes the same error on as an event.
      const event = status === 200 ? body : relayed(status, body)
      expect((yield* failure(200, `data: ${JSON.stringify(event)}\n\n`))._tag).toBe(tag)
    })
  )
})

it.effect.each([
  [
    400,
    says("You must be verified.", { param: "reasoning.summary" }),
    "You must be verified. (param: reasoning.summary)"
  ],
  [400, says("Unknown parameter: 'seed'.", { param: "seed" }), "Unknown parameter: 'seed'."],
  [
    422,
    { detail: [{ loc: ["body", "stream_options"], msg: "Not permitted", input: {} }] },
    "body.stream_options: Not permitted"
  ],
  [400, { errors: [{ message: "No such model", code: 5007 }], success: false }, "No such model"],
  [400, 'data: {"error":{"message":"No such model"}}\n\n', "No such model"],
  [200, 'error: {"code":400,"message":"No such model"}\n\n', "No such model"],
  [400, { reason: "odd" }, '{"reason":"odd"}']
])("the message of status %d with %j is %j", ([status, body, message]) =>
  Effect.map(failure(status, body), (error) => expect(error).toMatchObject({ _tag: "RequestError", message }))
)

it.effect("Bedrock names the kind of error in a header", () =>
  Effect.map(
    failure(424, { message: "Invalid sequence as part of ToolUse." }, { "x-amzn-errortype": "ModelErrorException:x" }),
    ({ _tag }) => expect(_tag).toBe("TransientError")
  )
)

const reset = (name, remaining, time) => ({
  [`x-ratelimit-remaining${name}`]: remaining,
  [`x-ratelimit-reset${name}`]: time
})

it.effect.each([
  [{ "retry-after-ms": "250", "retry-after": "9" }, {}, 250],
  [{ "retry-after": "2" }, { message: "Please try again in 9s." }, 2000],
  [{ "retry-after": "Thu, 01 Jan 1970 00:00:30 GMT" }, {}, 30_000],
  [{ "retry-after": "soon" }, {}, undefined],
  [{}, { details: [{ retryDelay: "34.4s" }] }, 34_400],
  [{}, { message: "Please try again in 1m4.5s. Need more?" }, 64_500],
  [{}, { message: "Please try again in 120ms." }, 120],
  [{}, { message: "Please retry after 20 seconds." }, 20_000],
  [{}, { metadata: { retry_after_seconds: 3 } }, 3000],
  [{ ...reset("-requests", "9", "6m0s"), ...reset("-tokens", "0", "7.66s") }, {}, 7660],
  [reset("", "0", "1000000060"), {}, 1_000_000_060_000],
  [
    {},
    { metadata: { headers: { "X-RateLimit-Remaining": "0", "X-RateLimit-Reset": "1000000060000" } } },
    1_000_000_060_000
  ]
])("the wait in %j %j is %s ms from the start of the test clock", ([headers, fields, millis]) =>
  Effect.map(failure(429, says("No.", fields), headers), ({ retryAfter }) =>
    expect(retryAfter && Duration.toMillis(retryAfter)).toBe(millis)
  )
)
