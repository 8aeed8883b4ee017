// Hosts serve the models of others over Chat Completions. Each is an address, a key, and the ways in which it differs.
import * as Effect from "effect/Effect"
import * as Struct from "effect/Struct"
import { hostProfile, loadHostList } from "../../catalog/hostLists.js"
import type { Profile } from "../../catalog/lookup.js"
import type { Definition } from "../../client/definition.js"
import type { Attachment } from "../../core/attachment.js"
import { completions, type Options } from "../../protocols/completions/protocol.js"
import { OPENROUTER_TOOLS } from "../../protocols/completions/providerTools.js"
import { LLAMA_CPP_IMAGES, llamaCppMessages, llamaCppResponses } from "../../protocols/llamaCpp.js"
import type { Protocol } from "../../protocols/protocol.js"
import { MIB } from "../../protocols/request/imageLimits.js"
import { PENALTIES } from "../../protocols/request/tuning.js"

interface Host extends Pick<Definition, "baseUrl" | "keyVariables" | "keyOptional" | "countsOn"> {
  readonly dialect: (model: Profile) => Options
  /** What holds for all its models, whatever its list says. */
  readonly rules?: (model: Profile) => Partial<Profile>
  /** The protocols that it speaks beside Chat Completions, with its rules for each. */
  readonly otherProtocols?: ReadonlyArray<Protocol>
}

const isImage = (file: Attachment): boolean => file.kind === "image"
const PNG_OR_JPEG = /^image\/(png|jpeg)$/

/** The listed models of these hosts reason unless they are told not to, which matters where that rules out a forced tool. */
const reasonsByDefault = ({ reasoning, contextWindow }: Profile): Partial<Profile> =>
  reasoning && contextWindow !== undefined ? { reasoning: { ...reasoning, byDefault: true } } : {}

/** Through OpenRouter most models cache by themselves, but Claude and some of Qwen only where the request says so. */
const openRouterCaching = ({ id, pricing }: Profile): Options["cacheControl"] => {
  if (/^~?anthropic\//.test(id)) return "request"
  return id.startsWith("qwen/") && pricing?.cacheWrite !== undefined ? "message" : undefined
}

/** OpenRouter passes images on as they are, so the limits of the strictest place that serves the model hold. */
const CLAUDE_IMAGES = { side: 8000, many: { above: 20, side: 2000 }, bytes: 5 * MIB, count: 100, totalBytes: 18 * MIB }

const HOSTS: Readonly<Record<string, Host>> = {
  openrouter: {
    baseUrl: "https://openrouter.ai/api/v1",
    dialect: (model) => ({
      reasoning: "reasoning",
      providerTools: OPENROUTER_TOOLS,
      cacheControl: openRouterCaching(model),
      ...(openRouterCaching(model) === "request" && { images: CLAUDE_IMAGES })
    })
  },
  groq: {
    baseUrl: "https://api.groq.com/openai/v1",
    dialect: () => ({
      maxTokensField: "max_completion_tokens",
      takes: ["seed", "parallelToolCalls", "serviceTier"],
      carries: isImage,
      images: { count: 5, bytes: 4 * MIB, pixels: 33_177_600 }
    })
  },
  mistral: {
    baseUrl: "https://api.mistral.ai/v1",
    dialect: () => ({
      mistralRules: true,
      seedField: "random_seed",
      streamOptions: false,
      cacheKey: true,
      takes: ["seed", ...PENALTIES, "parallelToolCalls"],
      images: { count: 8, bytes: 10 * MIB, side: 10_000 }
    })
  },
  cerebras: {
    baseUrl: "https://api.cerebras.ai/v1",
    dialect: () => ({
      maxTokensField: "max_completion_tokens",
      takes: ["seed", ...PENALTIES, "parallelToolCalls", "serviceTier"],
      carries: isImage
    })
  },
  together: {
    baseUrl: "https://api.together.ai/v1",
    dialect: ({ id }) => ({
      reasoning: id.includes("gpt-oss") ? "reasoning_effort" : "reasoning.enabled",
      takes: ["topK", "seed", ...PENALTIES, "parallelToolCalls"]
    })
  },
  fireworks: {
    baseUrl: "https://api.fireworks.ai/inference/v1",
    dialect: ({ id }) => ({
      needsReasoningContent: /kimi|deepseek/.test(id),
      images: { count: 30, totalBytes: 10 * MIB }
    })
  },
  huggingface: {
    baseUrl: "https://router.huggingface.co/v1",
    keyVariables: ["HF_TOKEN", "HUGGINGFACE_API_KEY"],
    dialect: () => ({ takes: ["seed", ...PENALTIES] })
  },
  zai: {
    baseUrl: "https://api.z.ai/api/paas/v4",
    dialect: () => ({ reasoning: "thinking", takes: [], images: { bytes: 5 * MIB, side: 6000, types: PNG_OR_JPEG } }),
    rules: (model) => ({ ...reasonsByDefault(model), forcedTool: "never", noNativeOutput: true })
  },
  qwen: {
    baseUrl: "https://dashscope-intl.aliyuncs.com/compatible-mode/v1",
    keyVariables: ["QWEN_API_KEY", "DASHSCOPE_API_KEY"],
    dialect: () => ({
      reasoning: "enable_thinking",
      takes: ["topK", "seed", "presencePenalty", "parallelToolCalls"],
      images: { bytes: 10 * MIB }
    }),
    rules: (model) => ({ ...reasonsByDefault(model), forcedTool: "withoutReasoning", noNativeOutput: true })
  },
  ollama: {
    baseUrl: "http://localhost:11434/v1",
    keyOptional: true,
    dialect: () => ({
      keepsOwnIds: false,
      takes: ["seed", ...PENALTIES],
      carries: (file) => isImage(file) && file.url === undefined
    })
  },
  llamacpp: {
    baseUrl: "http://localhost:8080/v1",
    keyOptional: true,
    dialect: () => ({
      reasoning: "chat_template_kwargs",
      namedToolChoice: false,
      takes: ["topK", "seed", ...PENALTIES, "parallelToolCalls"],
      images: LLAMA_CPP_IMAGES
    }),
    countsOn: llamaCppMessages,
    otherProtocols: [llamaCppMessages, llamaCppResponses]
  },
  lmstudio: {
    baseUrl: "http://localhost:1234/v1",
    keyOptional: true,
    dialect: () => ({
      namedToolChoice: false,
      takes: ["topK", "seed", ...PENALTIES],
      carries: (file) => isImage(file) && file.url === undefined,
      images: { types: PNG_OR_JPEG }
    })
  },
  vllm: {
    baseUrl: "http://localhost:8000/v1",
    keyOptional: true,
    dialect: () => ({ reasoning: "chat_template_kwargs", takes: ["topK", "seed", ...PENALTIES, "parallelToolCalls"] })
  }
}

/** A PDF goes natively to a server that is not a vendor's only where the model's entry says that it takes one. */
export const carriesByEntry =
  ({ input }: Profile) =>
  (file: Attachment): boolean =>
    file.kind !== "pdf" || (input.includes("pdf") && file.url === undefined)

const definitionOf = (name: string, { dialect, rules, ...host }: Host): Definition => ({
  ...Struct.omit(host, "otherProtocols"),
  name,
  vendor: undefined,
  protocol: (model) => completions({ keepsOwnIds: true, carries: carriesByEntry(model), ...dialect(model) }),
  locate: Effect.map(loadHostList(name), (listings) => ({
    profile: (id) => {
      const model = hostProfile(name, listings, id)
      return { ...model, ...rules?.(model) }
    }
  }))
})

export const hosts: ReadonlyArray<Definition> = Object.entries(HOSTS).map(([name, host]) => definitionOf(name, host))

/** The protocols that a host speaks beside Chat Completions. Any other name has none. */
export const otherProtocolsOf = (name: string): ReadonlyArray<Protocol> => HOSTS[name]?.otherProtocols ?? []
