import * as Args from "@effect/cli/Args"
import * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import * as Embedder from "../core/Embedder.js"
import { textAt } from "../core/embedding/texts.js"
import { totalsOf } from "../core/embedding/totals.js"
import type { ConfigurationError, EngineError } from "../core/EngineError.js"
import { JsonObject } from "../internal/json.js"
import * as Policy from "../policies/Policy.js"
import * as Providers from "../providers/Providers.js"
import { type Services, withLogin, withServices } from "./engine.js"
import { count, dollars } from "./figures.js"
import { encoding, rejectUnknownOptions } from "./flags.js"
import { badLines, type Line, type LinesSource, readJsonLines } from "./jsonLines.js"
import { showProgress } from "./progress.js"
import { model } from "./question.js"
import { isScreen, printJsonLine, reportWarnings, writeDim } from "./terminal.js"

const optional = <A>(option: Options.Options<A>, description: string): Options.Options<A | undefined> =>
  option.pipe(Options.withDescription(description), Options.optional, Options.map(Option.getOrUndefined))

const flags = {
  file: Args.text({ name: "file" }).pipe(
    Args.withDescription('JSON Lines: on each line a string, or an object with a "text". Default: standard input.'),
    Args.withDefault("-")
  ),
  model: Options.withDescription(model, "The embedding model, such as openai/text-embedding-3-small."),
  field: Options.text("field").pipe(
    Options.withDescription("The field that holds the text. Default: text."),
    Options.withDefault("text")
  ),
  dimensions: optional(Options.integer("dimensions"), "The length of each vector."),
  purpose: optional(Options.choice("purpose", ["query", "document"]), "Which side of a search the texts are on."),
  encoding
}

/** A line is an object with the text in `field`, or the text alone. Its other fields are printed again. */
const rowSchema = (field: string): Schema.Schema<JsonObject, unknown> =>
  Schema.transform(Schema.Unknown, JsonObject, {
    strict: false,
    decode: (line) => (typeof line === "string" ? { [field]: line } : line),
    encode: (row) => row
  }).pipe(
    Schema.filter((row) => {
      const text = row[field]
      if (typeof text !== "string") return `no text in the field "${field}" (--field names another)`
      return text.trim() !== "" || "the text is empty"
    })
  )

/** Names a text that is too long by its line. */
const byLine = (error: EngineError, source: LinesSource, lines: ReadonlyArray<Line<unknown>>): Error => {
  const index = "textIndex" in error ? error.textIndex : undefined
  const line = lines[index ?? -1]
  return index === undefined || line === undefined
    ? error
    : badLines(source, [{ number: line.number, value: error.message.replace(textAt(index), "the text") }])
}

/** Nine digits give any 32-bit float back exactly, in half the text that JavaScript would write for it. */
const decimalsOf = (vector: Float32Array): ReadonlyArray<number> =>
  Array.from(vector, (value) => Number(value.toPrecision(9)))

const summaryOf = (texts: number, { provider, model, usage, cost }: Omit<Embedder.Embeddings, "vectors">): string =>
  [
    `${provider}/${model}`,
    `${count(texts)} ${texts === 1 ? "text" : "texts"}`,
    `${usage.estimated ? "about " : ""}${count(usage.inputTokens)} tokens`,
    cost ? dollars(cost.total) : "cost unknown"
  ].join(" · ")

const embedderNamed = (name: string): Layer.Layer<Embedder.Embedder, ConfigurationError, Services> =>
  Layer.unwrapScoped(
    Effect.map(withLogin(name.split("/")[0] ?? "", {}), ({ credentials }) =>
      // A long job is bound to meet a provider's limit on tokens per minute.
      Providers.embedder(name, { credentials }).pipe(Policy.retry({ retries: 8 }))
    )
  )

export const embed = Command.make("embed", flags, ({ model, field, dimensions, purpose, ...source }) =>
  Effect.gen(function* () {
    yield* rejectUnknownOptions([source.file])
    const lines = yield* readJsonLines(rowSchema(field), source)
    const texts = lines.map(({ value }) => String(value[field]))
    const parts: Array<Omit<Embedder.Embeddings, "vectors">> = []
    let done = 0
    // On one screen, the bar would be drawn between the lines of output.
    const hideProgress = isScreen(process.stdout)
      ? Effect.void
      : yield* showProgress(() => ({ done, total: texts.length, unit: "texts" }))
    const printSlice = Effect.fnUntraced(function* ({ vectors, ...part }: Embedder.Slice) {
      parts.push(part)
      for (const vector of vectors) yield* printJsonLine({ ...lines[done++]?.value, embedding: decimalsOf(vector) })
    })
    const summarize = Effect.gen(function* () {
      yield* hideProgress
      if (parts[0] === undefined) return
      const totals = totalsOf(parts[0], parts)
      yield* reportWarnings(totals.warnings)
      yield* writeDim(`${summaryOf(done, totals)}\n`)
    })
    yield* Embedder.stream(texts, { dimensions, purpose }).pipe(
      Stream.mapError((error) => byLine(error, source, lines)),
      Stream.runForEach(printSlice),
      Effect.ensuring(summarize)
    )
  }).pipe(Effect.provide(embedderNamed(model)), Effect.scoped, withServices)
).pipe(Command.withDescription("Add an embedding to each line of a JSON Lines file"))
