// What each target refuses of JSON Schema 2020-12. A vendor's dialect has only the rules that its own API forces, so
// that a schema which it takes is sent unchanged.
import type { Profile } from "../../catalog/lookup.js"
import type { JsonObject } from "../../internal/json.js"
import { intoDescription, mapNodesDown } from "../../internal/jsonSchema.js"
import { bundle, isBundled, refersToDefinitionsOnly } from "../../internal/jsonSchemaReferences.js"
import type { ProtocolName } from "../protocol.js"
import type { Warn } from "../warn.js"
import { referencesClosingLoops } from "./referenceLoops.js"
import * as Rules from "./schemaRules.js"

export interface SchemaContext {
  readonly protocol: ProtocolName
  readonly model: Profile
  /** What the schema belongs to, as the start of a sentence: `The parameters of the tool "search"`. */
  readonly subject: string
  readonly warn: Warn
}

interface Dialect {
  /** Whether it can follow the schema's references as they are written. Otherwise they are bundled. Default: yes. */
  readonly follows?: (schema: JsonObject) => boolean
  /** Finds the nodes whose `$ref` it refuses. */
  readonly refusedReferences?: (schema: JsonObject) => ReadonlySet<JsonObject>
  readonly refusals?: ReadonlyArray<Rules.Refusal>
  readonly rewrites?: ReadonlyArray<Rules.Rewrite>
}

/** Look-around, named groups, back-references, Unicode properties and `\0`, which regular-expression engines differ in. */
const UNPORTABLE_PATTERN = /\(\?(?!:)|\\[\dkpP]/

/** Anthropic and DeepSeek take any valid schema. */
const STANDARD: Dialect = {}

const OPENAI = {
  refusals: [Rules.patterns(UNPORTABLE_PATTERN), Rules.atRoot(Rules.keywords("not", "enum", "const"))],
  rewrites: [Rules.booleansAsObjects, Rules.arraysWithItems]
} satisfies Dialect

const GEMINI: Dialect = {
  follows: refersToDefinitionsOnly,
  refusedReferences: referencesClosingLoops,
  rewrites: [Rules.requiredDeclared]
}

const XAI: Dialect = {
  follows: refersToDefinitionsOnly,
  refusals: [
    Rules.patterns(new RegExp(`${UNPORTABLE_PATTERN.source}|\\\\[bB]`)),
    Rules.keywords("minContains", "maxContains"),
    Rules.enumsWith((value) => typeof value === "string" && value.includes("/"))
  ],
  rewrites: [Rules.booleansAsObjects]
}

const MOONSHOT: Dialect = {
  follows: isBundled,
  refusals: [Rules.constraintsBesideReference],
  rewrites: [
    ...[Rules.booleansAsObjects, Rules.bareReferences, Rules.requiredDeclared],
    ...[Rules.constAsEnum, Rules.typedEnums, Rules.impliedTypes, Rules.typesInBranches]
  ]
}

/** For a host whose validator we do not know: the plainest spelling of the same schema. */
const PORTABLE = {
  follows: isBundled,
  refusals: OPENAI.refusals,
  rewrites: [...OPENAI.rewrites, Rules.requiredDeclared, Rules.objectsWithProperties]
} satisfies Dialect

const FIREWORKS: Dialect = {
  ...PORTABLE,
  refusals: [...PORTABLE.refusals, Rules.constraintsBesideReference],
  rewrites: [...PORTABLE.rewrites, Rules.bareReferences]
}

/** Gateways translate a schema for Gemini into its older form, which is a small part of OpenAPI's. */
const GEMINI_RELAYED: Dialect = {
  ...GEMINI,
  refusals: [
    Rules.enumsWith((value) => value !== null && (typeof value !== "string" || value === "")),
    Rules.formatsBeside("date-time", "enum", "float", "double", "int32", "int64")
  ],
  rewrites: [
    ...[Rules.typeListsAsUnions, Rules.constAsEnum, Rules.typedEnums, Rules.impliedTypes, Rules.keywordsOfOwnType],
    ...[Rules.booleansAsObjects, Rules.arraysWithItems, Rules.requiredDeclared]
  ]
}

/**
 * llama.cpp compiles a schema to a grammar. Many builds in use, also inside LM Studio and Ollama, refuse a pattern that
 * is not anchored or has an escape such as `\d`, and large counts, since each repetition takes a rule of its own.
 */
const GRAMMAR: Dialect = {
  follows: isBundled,
  refusals: [
    Rules.patterns(/^[^^]|[^$]$|.\^(?<!\[\^)|\$.|\(\?|[*+?}]\?|\\[^.*+?()[\]{}|]|\{\d*,?\d{3}/),
    Rules.countsAbove({ minLength: 256, maxLength: 256, minItems: 32, maxItems: 32 })
  ],
  rewrites: [Rules.withoutNever, Rules.booleansAsObjects, Rules.tuplesWithoutItems, Rules.requiredDeclared]
}

const BY_PROVIDER = new Map(
  Object.entries({
    ...{ anthropic: STANDARD, deepseek: STANDARD, openai: OPENAI, xai: XAI, moonshot: MOONSHOT },
    ...{ fireworks: FIREWORKS, llamacpp: GRAMMAR, lmstudio: GRAMMAR, ollama: GRAMMAR }
  })
)

/** A gateway passes the schema on to the model's maker. */
const BY_MODEL: ReadonlyArray<readonly [RegExp, Dialect]> = [
  [/claude/i, STANDARD],
  [/gemini/i, GEMINI_RELAYED],
  [/grok/i, XAI],
  [/kimi|moonshot/i, MOONSHOT],
  [/\.gguf$/i, GRAMMAR]
]

const dialectOf = ({ protocol, model }: SchemaContext): Dialect =>
  protocol === "gemini"
    ? GEMINI
    : (BY_PROVIDER.get(model.provider) ?? BY_MODEL.find(([pattern]) => pattern.test(model.id))?.[1] ?? PORTABLE)

interface Translation {
  readonly schema: JsonObject
  /** The keywords that went into a description. */
  readonly lost: ReadonlySet<string>
}

const translate = (given: JsonObject, dialect: Dialect): Translation => {
  const root = dialect.follows?.(given) === false ? bundle(given) : given
  const refusedReferences = dialect.refusedReferences?.(root)
  const refusals = [Rules.malformed, ...(dialect.refusals ?? [])]
  const rewrites = [Rules.strayValues, ...(dialect.rewrites ?? [])]
  const lost = new Set<string>()
  const schema = mapNodesDown(root, (node) => {
    const refused = refusedReferences?.has(node) ? ["$ref"] : []
    for (const refusal of refusals)
      for (const keyword of refusal(node, root)) if (keyword in node) refused.push(keyword)
    for (const keyword of refused) lost.add(keyword)
    return rewrites.reduce((result, rewrite) => rewrite(result), intoDescription(node, refused))
  })
  return { schema, lost }
}

/** The translations of each schema that is still in use. `objectSchema` gives the same object for the same tool. */
const translations = new WeakMap<JsonObject, Map<Dialect, Translation>>()

/** A result of `objectSchema` in the form that the target takes. It warns of what had to go into a description. */
export const schemaFor = (schema: JsonObject, context: SchemaContext): JsonObject => {
  const dialect = dialectOf(context)
  const known = translations.get(schema) ?? new Map<Dialect, Translation>()
  const translation = known.get(dialect) ?? translate(schema, dialect)
  translations.set(schema, known.set(dialect, translation))
  if (translation.lost.size > 0) {
    const keywords = Array.from(translation.lost, (keyword) => `"${keyword}"`).join(", ")
    context.warn(
      `${context.subject} had ${keywords} in a form that ${context.model.id} does not take, so that was sent as a description.`
    )
  }
  return translation.schema
}
