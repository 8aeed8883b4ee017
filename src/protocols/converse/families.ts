// Converse has one shape for every model, but each maker's models refuse other parts of it.
import { type Family, familyOf } from "../../catalog/families.js"
import type { Profile } from "../../catalog/lookup.js"
import type { InputKind, ModelReasoning } from "../../catalog/model.js"

/** Where the models behind Converse differ on the wire. */
export interface Dialect {
  /** The form of the model's own fields, which switch its reasoning and carry `topK`. */
  readonly fields: "claude" | "nova" | "reasoning_effort" | "reasoning_config" | "reasoning.effort"
  readonly system: boolean
  readonly stopSequences: boolean
  /** It can call tools in a stream. */
  readonly streamsTools: boolean
  /** It takes `status` on a tool result. */
  readonly resultStatus: boolean
  /** The kinds of file that it takes inside a tool result. */
  readonly inResults: ReadonlyArray<InputKind>
  /** It takes nothing else in the message that holds tool results. */
  readonly resultsAlone: boolean
  /** It takes only call ids of nine letters and digits. */
  readonly shortIds: boolean
  /** It wants its reasoning back although that has no signature. */
  readonly unsignedReasoning: boolean
  /** It can hold its answer to a JSON Schema. */
  readonly textFormat: boolean
  /** The longest lifetime of a cache point, for a model that takes them. */
  readonly cache: "5m" | "1h" | undefined
}

interface Row extends Partial<Dialect> {
  /** The kinds of file that it takes beside images. */
  readonly files?: ReadonlyArray<InputKind>
  readonly facts?: Pick<Family, "reasoning" | "sampling" | "forcedTool">
}

const USUAL: Dialect = {
  fields: "reasoning_effort",
  system: true,
  stopSequences: true,
  streamsTools: true,
  resultStatus: false,
  inResults: [],
  resultsAlone: false,
  shortIds: false,
  unsignedReasoning: false,
  textFormat: false,
  cache: undefined
}

const THREE: ModelReasoning["levels"] = ["low", "medium", "high"]
const onRequest = (levels: ModelReasoning["levels"]): Row => ({
  facts: { reasoning: { levels, canStop: true, byDefault: false } }
})
const always = (levels: ModelReasoning["levels"]): Row => ({
  facts: { reasoning: { levels, canStop: false, byDefault: true } }
})

/** Every row that matches an id holds, and a later one overrules an earlier one. */
const ROWS: ReadonlyArray<readonly [RegExp, Row]> = [
  [/anthropic\./, { fields: "claude", resultStatus: true, inResults: ["image", "pdf"], textFormat: true, cache: "1h" }],
  [/claude-(3-5-haiku|3-7|(opus|sonnet)-4-(1-)?\d{8})/, { cache: "5m" }],
  [/claude-(v2|instant|3-(haiku|sonnet|opus)|3-5-sonnet)/, { cache: undefined }],

  [/amazon\.nova/, { fields: "nova", resultStatus: true, inResults: ["image"], cache: "5m" }],
  [/amazon\.nova(?!-micro)/, { files: ["pdf", "video"] }],
  [/amazon\.nova-2/, onRequest(THREE)],

  [/\b(meta|writer|cohere|ai21|deepseek|qwen|google|minimax|nvidia)\.|gpt-oss/, { facts: { forcedTool: "never" } }],
  [/\b(qwen|google|minimax|nvidia|openai|xai|zai|moonshot(ai)?)\.|deepseek\.v3/, { stopSequences: false }],
  [/\b(zai|minimax|moonshot(ai)?)\.|qwen3|gemma-3-(12|27)b|nemotron-nano/, { textFormat: true }],
  [/\b(zai|minimax)\.|kimi-k2|gpt-oss/, { unsignedReasoning: true }],
  [/titan-|mistral-7b|mixtral|command-(light-)?text|ai21\.j2/, { system: false }],
  [/\b(meta|mistral|writer)\./, { resultsAlone: true }],
  [/meta\.llama3|mistral-(large|small)-24/, { streamsTools: false }],
  [/meta\.llama4/, { inResults: ["image"] }],

  [/\bmistral\./, { shortIds: true, facts: { forcedTool: "never" } }],
  [/(dev|magis|minis|vox)tral|mistral-large-3/, { stopSequences: false }],
  [/(magis|minis|vox)tral|mistral-large-3/, { textFormat: true }],
  [/voxtral/, { files: ["audio"] }],

  [/gpt-oss/, always(THREE)],
  [/openai\.gpt-\d|\bxai\./, { fields: "reasoning.effort", facts: { sampling: "never" } }],
  [/qwen3-32b/, { fields: "reasoning_config", ...onRequest(THREE) }],
  [/deepseek\.v3|glm-(4\.7|5(?!\.))/, onRequest(["high"])],
  [/deepseek\.r1|kimi-k2-thinking|minimax-m2/, always([])]
]

const rowsOf = (id: string): ReadonlyArray<Row> => ROWS.filter(([pattern]) => pattern.test(id)).map(([, row]) => row)

export const dialectOf = (id: string): Dialect => rowsOf(id).reduce<Dialect>((all, row) => ({ ...all, ...row }), USUAL)

/** GPT and Grok reason on Bedrock as they do at their makers'. */
const reasoningAtMaker = (id: string): ModelReasoning | undefined => {
  const [, maker, name = ""] = /\b(openai|xai)\.(gpt-\d.*|grok.*)/.exec(id) ?? []
  return maker === "openai" || maker === "xai" ? familyOf(maker, name).reasoning : undefined
}

/** Adds to the listed facts of a model other than Claude what Converse lets it take. */
export const withFamilyFacts = (model: Profile): Profile => {
  const rows = rowsOf(model.id)
  const reasoning = reasoningAtMaker(model.id)
  const input: ReadonlyArray<InputKind> = [
    ...model.input.filter((kind) => kind === "text" || kind === "image"),
    ...rows.flatMap(({ files = [] }) => files)
  ]
  return rows.reduce<Profile>(
    (all, { facts }) => ({ ...all, ...facts, ...(facts?.reasoning && { anyLevel: false }) }),
    { ...model, input, ...(reasoning && { reasoning, anyLevel: false }) }
  )
}
