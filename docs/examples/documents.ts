// Answers a question from a folder of PDF, Office and text files. The model searches their passages through a tool.
//   npx tsx docs/examples/documents.ts FOLDER "QUESTION" openai/gpt-6-luna openai/text-embedding-3-small
// Without the two models, the chat is scripted and the search compares words, so it needs no key.
import { readdirSync, statSync } from "node:fs"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { Console, Effect, Layer, Schema } from "effect"
import {
  Attachment,
  Embedder,
  Message,
  Policy,
  Providers,
  TestEmbedder,
  TestEngine,
  Tool,
  ToolLoop
} from "effect-switchyard"
import * as NodeTransport from "effect-switchyard/NodeTransport"

const [
  folder = fileURLToPath(new URL("railway", import.meta.url)),
  question = "What does a day pass for a bicycle cost?",
  chatModel,
  embeddingModel
] = process.argv.slice(2)

/** Pieces of up to 1,000 characters that end between words. */
const PASSAGE = /\S[^]{0,999}(?!\S)|\S{1,1000}/g

const passagesOf = (file: string) =>
  Attachment.fromFile(join(folder, file)).pipe(
    Effect.map(({ text = "" }) => (text.match(PASSAGE) ?? []).map((passage) => ({ file, text: passage.trim() }))),
    Effect.catchAll(({ message }) => Effect.as(Console.warn(`Left out: ${message}`), []))
  )

const program = Effect.gen(function* () {
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((file) =>
    statSync(join(folder, file)).isFile()
  )
  const passages = (yield* Effect.forEach(files, passagesOf)).flat()
  const { vectors } = yield* Embedder.embed(
    passages.map(({ text }) => text),
    { purpose: "document" }
  )
  yield* Console.log(`Embedded ${passages.length} passages from ${files.length} files.`)

  const search = Tool.make({
    name: "search",
    description: "Finds the passages of the documents that are nearest in meaning to a query",
    parameters: Schema.Struct({ query: Schema.String }),
    handler: ({ query }) =>
      Effect.map(Embedder.embed(query, { purpose: "query" }), ({ vectors: [wanted = []] }) =>
        vectors
          .map((vector, index) => ({ ...passages[index], score: Embedder.similarity(wanted, vector) }))
          .sort((a, b) => b.score - a.score)
          .slice(0, 3)
          .map(({ file, text }) => `[${file}] ${text}`)
          .join("\n---\n")
      )
  })

  const instructions = Message.system("Search the documents, answer from them alone, and name the file.")
  const { response } = yield* ToolLoop.run([instructions, Message.user(question)], { tools: [search] })
  yield* Console.log(`${question}\n${response.content}\nSpent: $${(yield* Policy.spending).spent.toFixed(6)}`)
})

/** Stands in for a model: it searches for the question, and quotes the best passage. */
const scripted = TestEngine.layer(({ messages }) => {
  const last = messages.at(-1)
  return last?.role === "tool"
    ? `(scripted) ${last.content.split("\n---\n")[0]}`
    : { toolCalls: [{ name: "search", arguments: { query: question } }] }
})

const models = Layer.merge(
  chatModel ? Providers.layer(chatModel) : scripted,
  embeddingModel ? Providers.embedder(embeddingModel) : TestEmbedder.layer()
).pipe(Policy.budget({ usd: 1, allowUnpriced: true }), Policy.retry())

await program.pipe(Effect.provide(models), Effect.provide(NodeTransport.layer()), Effect.runPromise)
