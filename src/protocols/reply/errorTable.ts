// What hosts say when a call fails, and what the caller can do about it. The first row that matches holds.
// To teach Switchyard a new wording, add a row to its group here and a real body to errorTable.test.ts.
import type { CallError } from "../callError.js"

/** The parts of a failure that a row can test. An error inside a reply with status 200 may have "" as its status. */
export interface Evidence {
  readonly status: string
  /** Every type, code and reason in the body, joined by spaces. */
  readonly code: string
  readonly message: string
}

type Row = readonly [kind: CallError["kind"], field: keyof Evidence, pattern: RegExp, saidBy: string]

// prettier-ignore
const TABLE: ReadonlyArray<Row> = [
  // Allowances that waiting a minute does not renew, even where the same error names a per-minute limit as well.
  ["QuotaError", "status", /402/, "Anthropic, DeepSeek, OpenRouter, Together, Hugging Face, Copilot"],
  ["QuotaError", "code", /Per(Day|Week|Month|30Days)/, "Gemini"],
  ["QuotaError", "message", /Quota exceeded for metric: \S+ limit: 0\b/, "Gemini, for a model outside the plan"],
  ["QuotaError", "message", /free allocated quota exceeded|(hour|week|month) allocated quota/i, "Qwen"],

  // One request that is larger than a whole minute's allowance fails however long the caller waits.
  ["ContextOverflowError", "message", /Request too large for .{0,200} tokens per min/i, "Groq (413), OpenAI (429)"],

  // Throttling that is worded like a lack of money or like a long prompt.
  ["RateLimitError", "message", /error-code#token-limit|Allocated quota exceeded, please increase/i, "Qwen"],
  ["RateLimitError", "message", /(tokens?|requests?) per (min|sec)/i, "Anthropic, OpenAI, Groq, Cerebras"],
  ["RateLimitError", "code", /ServiceQuotaExceeded/i, "Bedrock (400)"],

  // The account is out of money, or has used up a longer allowance. The bare words "quota" and "billing" prove nothing,
  // since Gemini, Vertex and Cerebras use them for per-minute limits too.
  ["QuotaError", "code", /insufficient_(user_)?quota|credit_balance|spend_limit|usage_(limit|not_included)/, "OpenAI, Anthropic"],
  ["QuotaError", "code", /billing_(error|hard_limit|not_active|disabled)/i, "OpenAI, Anthropic, Vertex"],
  ["QuotaError", "code", /exceeded_current_quota/, "Moonshot"],
  ["QuotaError", "code", /Arrearage|FreeTierOnly|BillOverdue/, "Qwen (400, 403)"],
  ["QuotaError", "code", /\b(1113|1304|1308|1309|1310|1311)\b/, "Z.ai (429)"],
  ["QuotaError", "code", /\b(1008|2056)\b/, "MiniMax (200, 500)"],
  ["QuotaError", "code", /\b(quota_(exceeded|exhausted)|budget_exceeded|blocked_api_access)|UsageLimitError/i, "Copilot, LiteLLM, Groq, OpenCode"],
  ["QuotaError", "message", /(tokens?|requests?|models)[ -]per[ -](day|week|month)|\b[RT]PD\b/i, "Groq, Cerebras, OpenRouter, Bedrock, Moonshot"],
  ["QuotaError", "message", /limit '[^']{0,80}per day|per 86400s exceeded|out of call volume quota/i, "Vertex, GitHub Models, Azure (403)"],
  ["QuotaError", "message", /\b(daily|weekly|monthly|today's) ([\w-]+ ){0,3}(limit|quota|allowance|allocation|credits)/i, "Z.ai, Ollama, Gemini, Hugging Face"],
  ["QuotaError", "message", /usage (limit|quota)|out of extra usage|extra usage is required/i, "Anthropic (400), Moonshot (403), Ollama"],
  ["QuotaError", "message", /\bkey limit exceeded|budget (limit |has been )?exceeded/i, "OpenRouter (403), LiteLLM"],
  ["QuotaError", "message", /spend(ing)?[ -](limit|cap)/i, "Fireworks (412), xAI (403), Gemini"],
  ["QuotaError", "message", /credit balance is too low|insufficient (account )?(balance|credits|funds)/i, "Anthropic (400), DeepSeek, Z.ai"],
  ["QuotaError", "message", /(used all available|out of|n't have any) credits|credits are depleted/i, "xAI (403), Gemini"],
  ["QuotaError", "message", /requires billing to be enabled|INVALID_PAYMENT_INSTRUMENT/, "Vertex (403), Bedrock (403)"],
  ["QuotaError", "message", /余额不足|(额度|配额)(不足|已?用[完尽])|使用上限/, "Z.ai and Qwen in China"],

  // Any other throttling. It stands before overflow, because Bedrock throttles with "Too many tokens".
  ["RateLimitError", "status", /429/, "all"],
  ["RateLimitError", "code", /rate_?limit|too_many_requests|RESOURCE_EXHAUSTED|throttling|slow_down/i, "OpenAI, Gemini, Bedrock, Qwen"],
  ["RateLimitError", "message", /too many tokens, please wait|rate increased too quickly/i, "Bedrock, Qwen"],

  // An output cap above the model's maximum is worded like overflow, but a shorter prompt does not mend it.
  ["RequestError", "message", /max[_ ]tokens must be less than/i, "Cohere"],

  // The prompt does not fit. Hosts send this as 400, 403, 413, 422, 424 or 500.
  ["ContextOverflowError", "status", /413/, "Anthropic, Copilot, Cerebras, proxies"],
  ["ContextOverflowError", "code", /context_(length|window)_exceeded|request_too_large|exceed_context_size/, "OpenAI, Azure, Anthropic, llama.cpp"],
  ["ContextOverflowError", "code", /max_prompt_tokens_exceeded|tokens_limit_reached|\b1261\b/, "Copilot, GitHub Models, Z.ai"],
  ["ContextOverflowError", "message", /\b(prompt|input) (is )?too (long|large)|prompt (exceeds max length|超长)/i, "Anthropic, Bedrock, Ollama, Z.ai"],
  ["ContextOverflowError", "message", /exceed(s|ed)? (\w+('s)? ){0,3}context (window|size|length|limit)/i, "OpenAI, Anthropic, llama.cpp, Ollama"],
  ["ContextOverflowError", "message", /context[ _]?(window|size|length)[ _]?(has been |is )?exceed/i, "llama.cpp, MiniMax, Z.ai, LiteLLM"],
  ["ContextOverflowError", "message", /maximum (prompt|context|model) length/i, "OpenRouter, DeepSeek, Mistral, Fireworks, xAI, vLLM"],
  ["ContextOverflowError", "message", /(greater|longer|less) than the (model's )?context length/i, "LM Studio, Together"],
  ["ContextOverflowError", "message", /context length (of|is) only|reached context length|n_keep.{0,20}>= n_ctx/i, "LM Studio, vLLM"],
  ["ContextOverflowError", "message", /input token count.{0,40}(exceeds the maximum|only supports up to)/i, "Gemini, Vertex"],
  ["ContextOverflowError", "message", /(input|prompt) (length|tokens?)\b.{0,40}\bexceeds? (the )?(max|limit|configured)/i, "Copilot, Bedrock, OpenRouter, DeepInfra"],
  ["ContextOverflowError", "message", /reduce the length of the (input )?(messages|prompt)/i, "Groq, Cerebras"],
  ["ContextOverflowError", "message", /range of input length should be/i, "Qwen"],
  ["ContextOverflowError", "message", /exceeded model token limit|total message size \d+ exceeds limit/i, "Moonshot"],
  ["ContextOverflowError", "message", /`inputs` (tokens \+ `max_new_tokens` must be|must have less than)/, "Hugging Face, Together"],
  ["ContextOverflowError", "message", /max_tokens must be at least 1, got -/, "vLLM, which subtracts the prompt from the window"],
  ["ContextOverflowError", "message", /too many (input tokens|tokens|total text bytes)|more than max tokens allowed/i, "Bedrock, Cohere, Z.ai"],
  ["ContextOverflowError", "message", /configured (context size|input limit)|(leaves no room to answer in|exceeds) the context \(/i, "local servers"],
  ["ContextOverflowError", "message", /maximum input length is|input \(\d+ tokens\) is (too large|larger)|exceeding max \d+/i, "OpenAI, llama.cpp and Mistral, for an embedding"],
  ["ContextOverflowError", "message", /split into more batches|max \d+ tokens per request|maximum request size is/i, "Mistral and OpenAI, for a list of embeddings"],
  ["ContextOverflowError", "message", /input token count is \d+ but the model supports|longer than the maximum number of tokens/i, "Vertex, for embeddings"],
  ["ContextOverflowError", "message", /payload size exceeds the limit|(entity|payload) too large|body exceeds \d+ bytes/i, "Gemini, proxies"],

  // Moderation refuses the content, at some hosts with the status of a bad key or of an outage.
  ["RequestError", "code", /content_(filter|policy|moderation)|moderation_blocked|data_?inspection_?failed|_policy\b/i, "OpenAI, Azure, Qwen"],
  ["RequestError", "code", /\b(1301|1026|1027)\b/, "Z.ai, MiniMax"],
  ["RequestError", "message", /requires moderation|input was flagged|violates usage guidelines/i, "OpenRouter (403), xAI (403)"],

  // A key that is refused with another status than 401 or 403.
  ["AuthError", "code", /API_KEY_INVALID|invalid_?api_?key|organization_restricted/i, "Gemini, Qwen, Groq"],
  ["AuthError", "message", /(incorrect|invalid) API key|API key (not valid|expired)|organization has been disabled/i, "xAI, Gemini, Anthropic"],

  // Failures that are sent as a 5xx, although the same request would meet them again.
  ["RequestError", "message", /jinja|chat template|roles must alternate|system message must be at the beginning/i, "llama.cpp, LM Studio, vLLM"],
  ["RequestError", "message", /(image|audio|video) input is not supported|missing data required for image input/i, "llama.cpp, Ollama"],
  ["RequestError", "message", /does not support (tools|thinking|images?|vision|chat)|not a multimodal model/i, "Ollama, LM Studio, vLLM"],
  ["RequestError", "message", /JSON schema conversion failed|failed to parse grammar|Unrecognized schema/i, "llama.cpp"],
  ["RequestError", "message", /(unsupported|unknown) param|unsupported content\[\]\.type|failed to (load|decode) image/i, "llama.cpp, gateways"],
  ["RequestError", "message", /requires more system memory|unable to load model|unknown model architecture/i, "Ollama"],
  ["RequestError", "code", /(unknown|unsupported)_parameter|not_supported_error|data_residency_mismatch/, "OpenAI, llama.cpp"],
  ["RequestError", "status", /501/, "llama.cpp"],
  ["ResponseError", "message", /Unexpected endpoint or method/, "LM Studio (200), where the address lacks /v1"],

  // Failures that are sent as a 4xx, although another attempt may well succeed.
  ["TransientError", "code", /Model(Stream)?ErrorException/i, "Bedrock (424)"],
  ["TransientError", "message", /NaN .{0,30}detected in generation/i, "Fireworks (400)"],
  ["TransientError", "status", /498/, "Groq, when its flex tier is full"],

  // Otherwise the status decides.
  ["AuthError", "status", /40[13]/, "all"],
  ["TransientError", "status", /40[89]|^5/, "all"],
  ["RequestError", "status", /^4/, "all"],

  // An error inside a 200 has no status, so its code must say what the status would have said.
  ["RateLimitError", "code", /\b(1002|1039|1302|1303|1305)\b/, "MiniMax, Z.ai"],
  ["AuthError", "code", /authentication|UNAUTHENTICATED|permission|access_?denied|\b(1004|2049)\b/i, "Anthropic, Gemini, Bedrock, MiniMax"],
  ["RequestError", "code", /invalid|validation|not_?found|unsupported|FAILED_PRECONDITION|bad_?request/i, "all"],
  ["RequestError", "code", /image|\b(2013|121\d)\b/, "OpenAI, MiniMax, Z.ai"]
]

/** The class of a failure. One that names no cause at all has broken off a reply, and is transient. */
export const kindOf = (evidence: Evidence): CallError["kind"] =>
  TABLE.find(([, field, pattern]) => pattern.test(evidence[field]))?.[0] ?? "TransientError"
