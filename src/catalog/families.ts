// What the sources of the catalogue do not say: how each family of models reasons, and what it rejects.
// The first pattern that matches an id holds. Each vendor's last row is for models that came after this table.
import { LEVELS } from "../core/options.js"
import type { InputKind, Model, ModelReasoning } from "./model.js"

export interface Quirks {
  /** When `temperature` and `topP` are taken. Default: always. */
  readonly sampling?: "never" | "withoutReasoning"
  /** When a tool can be forced. Default: always. */
  readonly forcedTool?: "never" | "withoutReasoning" | "withoutBudget"
  /** Levels are sent as token budgets, alone or beside the effort. */
  readonly levelsAs?: "budget" | "budgetAndEffort"
  /** The model's reasoning is hidden, or comes late as a summary. */
  readonly silent?: boolean
  /** The levels are a guess, so none is refused. */
  readonly anyLevel?: boolean
  /** Claude: reasoning cannot stop, but can be kept to the gaps between tool calls. */
  readonly betweenTools?: boolean
  /** Claude: a change to the history before a thinking block invalidates that block. */
  readonly boundThinking?: boolean
  /** Claude: takes role `system` between a user turn and the answer. */
  readonly systemInHistory?: boolean
  /** Cannot hold its answer to a JSON Schema. */
  readonly noNativeOutput?: boolean
  /** OpenAI: takes tools on Chat Completions only at effort `none`. */
  readonly chatToolsNeedNone?: boolean
  /** OpenAI: takes `prompt_cache_options`. */
  readonly cacheOptions?: boolean
  /** Gemini 4: `maxTokens` is a budget for a turn of several requests, so it may pass `maxOutputTokens`. */
  readonly longDecode?: boolean
  /** Gemini before 3: no call ids, no signature check, no media in results, no JSON output with tools. */
  readonly earlyGemini?: boolean
}

export interface Family extends Quirks, Pick<Model, "input" | "reasoning" | "variants" | "cacheMinTokens" | "api"> {}

export type Vendor = "anthropic" | "openai" | "google" | "deepseek" | "xai" | "moonshot"

type Rows = ReadonlyArray<readonly [RegExp, Partial<Family>]>
type Levels = ModelReasoning["levels"]

const THREE: Levels = ["low", "medium", "high"]
const FOUR: Levels = [...THREE, "xhigh"]
const FIVE: Levels = [...FOUR, "max"]

const always = (levels: Levels): ModelReasoning => ({ levels, canStop: false, byDefault: true })
const unlessStopped = (levels: Levels): ModelReasoning => ({ levels, canStop: true, byDefault: true })
const onRequest = (levels: Levels): ModelReasoning => ({ levels, canStop: true, byDefault: false })

/** For an id that says nothing about its model: asking it for readable reasoning might be an error. */
const unrecognised = (canStop: boolean, levels: Levels = FIVE): Partial<Family> => ({
  reasoning: { levels, canStop, byDefault: false },
  anyLevel: true
})

const claudeBudget = (levels: Levels): Partial<Family> => ({
  reasoning: { ...onRequest(levels), budget: { min: 1024 } },
  sampling: "withoutReasoning",
  forcedTool: "withoutBudget"
})
const claude5: Partial<Family> = { reasoning: always(FIVE), sampling: "never", systemInHistory: true }
const claude55: Partial<Family> = { ...claude5, forcedTool: "never", boundThinking: true }

const anthropic: Rows = [
  [/claude-(2|3-5|3-haiku|3-opus|3-sonnet)/, { noNativeOutput: true }],
  [/claude-(3-7|4-)|-4(-[01])?([-@]\d{8}|$)/, { ...claudeBudget(LEVELS), levelsAs: "budget", noNativeOutput: true }],
  [/haiku-4-5/, { ...claudeBudget(LEVELS), levelsAs: "budget", cacheMinTokens: 4096 }],
  [/sonnet-4-5/, { ...claudeBudget(LEVELS), levelsAs: "budget", cacheMinTokens: 1024 }],
  [/opus-4-5/, { ...claudeBudget(THREE), levelsAs: "budgetAndEffort", cacheMinTokens: 4096 }],
  [/opus-4-6/, { ...claudeBudget([...THREE, "max"]), cacheMinTokens: 4096 }],
  [/sonnet-4-6/, { ...claudeBudget([...THREE, "max"]), cacheMinTokens: 1024 }],
  [/opus-4-7/, { reasoning: onRequest(FIVE), sampling: "never", cacheMinTokens: 2048 }],
  [/opus-4-8/, { ...claude5, reasoning: onRequest(FIVE) }],
  [/sonnet-5(?!-\d(?!\d))/, { ...claude5, reasoning: unlessStopped(FIVE), systemInHistory: false }],
  [/opus-5(?!-\d(?!\d))/, { ...claude5, reasoning: unlessStopped(FIVE) }],
  [/fable-5(?!-\d(?!\d))/, claude5],
  [/haiku-5-5/, { ...claude5, reasoning: unlessStopped(FIVE), boundThinking: true }],
  [/sonnet-5-5/, { ...claude55, betweenTools: true }],
  [/opus-5-5|fable-5-[12]/, claude55],
  [/(opus|sonnet|haiku|fable)-[5-9]/, { ...claude55, anyLevel: true }],
  [/(?:)/, { ...claude55, ...unrecognised(false), systemInHistory: false }]
]

const gpt = (reasoning: ModelReasoning): Partial<Family> => ({ reasoning, sampling: "withoutReasoning", silent: true })
const gpt54 = (reasoning: ModelReasoning): Partial<Family> => ({ ...gpt(reasoning), chatToolsNeedNone: true })
const gpt56 = (reasoning: ModelReasoning): Partial<Family> => ({ ...gpt54(reasoning), cacheOptions: true })

const openai: Rows = [
  [/audio/, { input: ["text", "audio"], api: "completions", noNativeOutput: true }],
  [/search-(preview|api)/, { input: ["text"], api: "completions", sampling: "never" }],
  [/gpt-3\.5|gpt-4(-|$)/, { noNativeOutput: true }],
  [/gpt-4|chat-latest/, {}],
  [/gpt-oss/, { reasoning: always(THREE), input: ["text"] }],
  [/(^|\W)o\d/, gpt(always(THREE))],
  [/gpt-5-pro/, gpt(always(["high"]))],
  [/gpt-5\.[245]-pro/, gpt(always(["medium", "high", "xhigh"]))],
  [/gpt-5(\.[12])?-codex/, gpt(always(THREE))],
  [/gpt-5(-|$)/, gpt(always(["minimal", ...THREE]))],
  [/gpt-5\.1/, gpt(onRequest(THREE))],
  [/gpt-5\.2/, gpt(onRequest(FOUR))],
  [/gpt-5\.3/, gpt(unlessStopped(FOUR))],
  [/gpt-5\.4/, gpt54(onRequest(FOUR))],
  [/gpt-5\.5/, gpt54(unlessStopped(FOUR))],
  [/gpt-(5\.6(?!-cyber)|6-(sol|luna)|6\.1-terra)/, gpt56(unlessStopped(FIVE))],
  [/gpt-[\d.]+-(luna|terra)/, { ...gpt56(unlessStopped(FIVE)), anyLevel: true }],
  [/gpt-[5-9]/, { ...gpt56(always(FIVE)), anyLevel: true }],
  [/(?:)/, { ...gpt(always(FIVE)), ...unrecognised(true) }]
]

const gemini25 = (reasoning: ModelReasoning, min: number, max: number): Partial<Family> => ({
  reasoning: { ...reasoning, budget: { min, max } },
  levelsAs: "budget",
  earlyGemini: true
})

const google: Rows = [
  [
    /gemma-4/,
    { reasoning: { ...always(["minimal", "high"]), byDefault: false }, input: ["text", "image"], earlyGemini: true }
  ],
  [/gemini-(1|2\.0|2\.5.*(image|tts))|gemma/, { earlyGemini: true }],
  [/gemini-2\.5-pro/, gemini25(always(LEVELS), 128, 32768)],
  [/gemini-2\.5-flash-lite/, gemini25(onRequest(LEVELS), 512, 24576)],
  [/gemini-2\.5/, gemini25(unlessStopped(LEVELS), 1, 24576)],
  [/gemini-3(\.[156])?-flash/, { reasoning: always(["minimal", ...THREE]), cacheMinTokens: 4096 }],
  [/gemini-[4-9]/, { reasoning: always(THREE), anyLevel: true, cacheMinTokens: 4096, longDecode: true }],
  [/gemini-(3|.*latest)/, { reasoning: always(THREE), anyLevel: true, cacheMinTokens: 4096 }],
  [/(?:)/, unrecognised(false)]
]

const deepseekPair = { reasoning: "deepseek-reasoner", plain: "deepseek-chat" }

const deepseek: Rows = [
  [/deepseek-chat/, { variants: deepseekPair }],
  [/deepseek-reasoner/, { variants: deepseekPair, reasoning: always([]), forcedTool: "never" }],
  [/(?:)/, { reasoning: unlessStopped(["low", "high", "max"]), anyLevel: true }]
]

const xai: Rows = [
  [/non-reasoning|grok-[23](?!-mini)/, {}],
  [/grok-3-mini/, { reasoning: always(["low", "high"]) }],
  [/-reasoning|grok-code|grok-4(-0709|-fast|-1|\.20|$)/, { reasoning: always([]), silent: true }],
  [/grok-4\.3/, { reasoning: unlessStopped(FOUR), silent: true }],
  [/(?:)/, { reasoning: always(FOUR), silent: true, anyLevel: true }]
]

const moonshot: Rows = [
  [/kimi-k2\.5/, { reasoning: unlessStopped([]), sampling: "never", forcedTool: "withoutReasoning" }],
  [/kimi-k2\.6/, { reasoning: unlessStopped([]), sampling: "never", forcedTool: "never" }],
  [/kimi-k2(\.7|-thinking)/, { reasoning: always([]), sampling: "never", forcedTool: "never" }],
  [/moonshot-v1|kimi-k2/, { noNativeOutput: true }],
  [/(?:)/, { reasoning: always(["low", "high", "max"]), sampling: "never", anyLevel: true }]
]

const DOCUMENTS: ReadonlyArray<InputKind> = ["text", "image", "pdf"]

const VENDORS: Readonly<Record<Vendor, readonly [Family, Rows]>> = {
  anthropic: [{ input: DOCUMENTS }, anthropic],
  openai: [{ input: DOCUMENTS, cacheMinTokens: 1024, api: "responses" }, openai],
  google: [{ input: [...DOCUMENTS, "audio", "video"] }, google],
  deepseek: [
    {
      input: ["text", "image"],
      cacheMinTokens: 64,
      sampling: "withoutReasoning",
      forcedTool: "withoutReasoning",
      noNativeOutput: true
    },
    deepseek
  ],
  xai: [{ input: DOCUMENTS, api: "responses" }, xai],
  moonshot: [{ input: ["text", "image", "video"] }, moonshot]
}

/** A model on a compatible server is sent what the caller asks for, and the server decides. */
const UNKNOWN: Family = {
  input: ["text", "image", "audio", "video"],
  reasoning: { levels: LEVELS, budget: { min: 1 }, canStop: true, byDefault: false },
  anyLevel: true
}

export const familyOf = (vendor: Vendor | undefined, id: string): Family => {
  if (vendor === undefined) return UNKNOWN
  const [common, rows] = VENDORS[vendor]
  const stem = vendor === "xai" ? /^(.*?)(?:-non)?-reasoning$/.exec(id)?.[1] : undefined
  return {
    ...common,
    ...rows.find(([pattern]) => pattern.test(id))?.[1],
    ...(stem !== undefined && { variants: { reasoning: `${stem}-reasoning`, plain: `${stem}-non-reasoning` } })
  }
}

export const isVendor = (name: string): name is Vendor => Object.hasOwn(VENDORS, name)
