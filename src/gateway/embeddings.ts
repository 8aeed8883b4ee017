import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Effect from "effect/Effect"
import * as Encoding from "effect/Encoding"
import * as Schema from "effect/Schema"
import * as Embedder from "../core/Embedder.js"
import { isList } from "../internal/json.js"
import { readBody } from "./body.js"
import type { Handler } from "./endpoint.js"
import { fieldsOf, maybe } from "./formats/fields.js"
import { Dollars, Notes } from "./formats/format.js"
import { fromEngineError, refused } from "./rejection.js"
import type { Services } from "./services.js"
import { DropLog, Warnings } from "./warnings.js"

export const EmbeddingRequest = Schema.Struct({
  model: Schema.String,
  input: Schema.Union(Schema.Array(Schema.String).pipe(Schema.minItems(1)), Schema.String),
  dimensions: maybe(Schema.Number),
  encoding_format: maybe(Schema.Literal("float", "base64")),
  input_type: maybe(Schema.String.annotations({ description: "query or document." }))
})

export const EmbeddingList = Schema.Struct({
  object: Schema.Literal("list"),
  model: Schema.String,
  data: Schema.Array(
    Schema.Struct({
      object: Schema.Literal("embedding"),
      index: Schema.Number,
      embedding: Schema.Union(Schema.Array(Schema.Number), Schema.String)
    })
  ),
  usage: Schema.Struct({ prompt_tokens: Schema.Number, total_tokens: Schema.Number, cost: Dollars }),
  switchyard: Notes
})

const readFields = fieldsOf(EmbeddingRequest, { harmless: ["user"] })

/** The names that Voyage, Cohere and NVIDIA give to the two sides of a search. */
const PURPOSES = new Map<string, Embedder.Options["purpose"]>([
  ["query", "query"],
  ["search_query", "query"],
  ["document", "document"],
  ["search_document", "document"],
  ["passage", "document"]
])

const isTokens = (input: unknown): boolean => isList(input) && (typeof input[0] === "number" || isList(input[0]))

const tokensRefused = refused(
  "input",
  "Token ids mean something only to one vendor's models, so send the texts. In LangChain, set check_embedding_ctx_length=False."
)

const toBase64 = ({ buffer, byteOffset, byteLength }: Float32Array): string =>
  Encoding.encodeBase64(new Uint8Array(buffer, byteOffset, byteLength))

/** Embeds texts, in OpenAI's format. */
export const embed = ({ access, findEmbedder, limits, strict }: Services): Handler => {
  const log = new DropLog()
  return Effect.fnUntraced(function* (record) {
    const caller = yield* access.admit(record)
    const warnings = new Warnings(limits, strict)
    const body = yield* readBody(record.request, limits)
    if (isTokens(body.input)) return yield* tokensRefused
    const { model, input, dimensions, encoding_format, input_type } = yield* readFields(body, warnings)
    const purpose = PURPOSES.get(input_type ?? "")
    if (input_type !== undefined && purpose === undefined) warnings.drop("input_type", " at this value")
    yield* warnings.accepted
    const embedder = yield* findEmbedder(model, caller)
    record.model = model
    yield* log.ofRequest(warnings)

    const embeddings = yield* Embedder.embed(input, { dimensions, purpose }).pipe(
      Effect.provideService(Embedder.Embedder, embedder),
      Effect.mapError((error) => fromEngineError(error, access.keys))
    )
    record.outcome = embeddings
    const { vectors, usage, cost } = embeddings
    const list: typeof EmbeddingList.Type = {
      object: "list",
      model,
      data: vectors.map((vector, index) => ({
        object: "embedding",
        index,
        embedding: encoding_format === "base64" ? toBase64(vector) : Array.from(vector)
      })),
      usage: { prompt_tokens: usage.inputTokens, total_tokens: usage.inputTokens, cost: cost?.total ?? null },
      switchyard: {
        model: `${embeddings.provider}/${embeddings.model}`,
        warnings: [...embeddings.warnings, ...warnings.all]
      }
    }
    return HttpServerResponse.unsafeJson(list)
  })
}
