// From Effect's prompts to our messages.
import * as Effect from "effect/Effect"
import * as Attachment from "../attachments/Attachment.js"
import { RequestError } from "../core/EngineError.js"
import * as Message from "../core/Message.js"
import { imageTypeOf } from "../core/openAiContent.js"
import { isJsonObject, type JsonObject, parseJson } from "../internal/json.js"
import { valueText } from "../internal/valueText.js"
import { restoreTurn, splitId } from "./turn.js"

interface FilePart {
  readonly type: "file"
  readonly mediaType: string
  readonly fileName?: string | undefined
  readonly data: string | Uint8Array | URL
}

interface ToolPart {
  readonly id: string
  readonly name: string
  readonly providerExecuted: boolean
}

/** The parts of both `@effect/ai` and `effect/ai`, as far as we read them. */
type Part = { readonly options: JsonObject } & (
  | { readonly type: "text" | "reasoning"; readonly text: string }
  | FilePart
  | (ToolPart & { readonly type: "tool-call"; readonly params: unknown })
  | (ToolPart & {
      readonly type: "tool-result"
      readonly result: unknown
      readonly isFailure: boolean
      readonly modelOutput?: ReadonlyArray<Part> | undefined
    })
  | { readonly type: "tool-approval-request" | "tool-approval-response" }
)

type PromptMessage = { readonly options: JsonObject } & (
  | { readonly role: "system"; readonly content: string }
  | { readonly role: "user" | "assistant" | "tool"; readonly content: ReadonlyArray<Part> }
)

interface Converted {
  readonly messages: ReadonlyArray<Message.Message>
  readonly warnings: ReadonlyArray<string>
}

type Warn = (warning: string) => void

const readFile = ({ data, fileName, mediaType }: FilePart): Effect.Effect<Attachment.Attachment, RequestError> => {
  const options = { filename: fileName, mediaType }
  const atUrl = (url: string): Effect.Effect<Attachment.Attachment, Attachment.AttachmentError> =>
    Attachment.fromUrl(url, mediaType === "image/*" ? { ...options, mediaType: imageTypeOf(url) } : options)
  const read =
    typeof data === "string" || data instanceof URL
      ? atUrl(/^[a-z]+:/i.test(String(data)) ? String(data) : `data:;base64,${String(data)}`)
      : Attachment.fromBytes({ data, mediaType, filename: fileName ?? "attachment" })
  return Effect.mapError(read, ({ message }) => new RequestError({ message }))
}

const contentOf = (parts: ReadonlyArray<Part>): Effect.Effect<Message.User, RequestError> => {
  const text = parts.flatMap((part) => (part.type === "text" ? [part.text] : [])).join("\n\n")
  const files = parts.filter((part) => part.type === "file")
  return Effect.map(Effect.forEach(files, readFile), (attachments) => Message.user(text, { attachments }))
}

const assistantParts = (part: Part, warn: Warn): Effect.Effect<ReadonlyArray<Message.Part>, RequestError> => {
  if (part.type === "text") return Effect.succeed([{ type: "text", text: part.text }])
  if (part.type === "file") return Effect.map(readFile(part), (file) => [{ type: "file", file }])
  if (part.type !== "tool-call") return Effect.succeed([])
  if (part.providerExecuted) {
    warn(`An earlier call to the provider's tool "${part.name}" was left out, with its result.`)
    return Effect.succeed([])
  }
  // The history may hold decoded arguments, such as dates and options.
  const input = parseJson(valueText(part.params ?? {}))
  return isJsonObject(input)
    ? Effect.succeed([{ type: "toolCall", id: splitId(part.id).id, name: part.name, arguments: input }])
    : Effect.fail(new RequestError({ message: `The params of an earlier call to "${part.name}" are not an object.` }))
}

const turnDataIn = (part: Part): string | undefined => {
  const { switchyard } = part.options
  if (isJsonObject(switchyard) && typeof switchyard.turn === "string") return switchyard.turn
  return part.type === "tool-call" ? splitId(part.id).turn : undefined
}

const assistant = (content: ReadonlyArray<Part>, warn: Warn): Effect.Effect<Message.Assistant, RequestError> =>
  Effect.gen(function* () {
    const parts = yield* Effect.forEach(content, (part) => assistantParts(part, warn))
    const visible: Message.Assistant = { role: "assistant", parts: parts.flat() }
    const data = content.map(turnDataIn).find((found) => found !== undefined)
    const restored = data === undefined ? undefined : restoreTurn(data, visible)
    if (restored !== undefined) return restored
    if (data !== undefined) {
      warn("An earlier assistant turn was edited or damaged, so it was sent without its reasoning and signatures.")
    } else if (content.some(({ type }) => type === "reasoning")) {
      warn("The history does not say which model wrote some earlier reasoning, so that was left out.")
    }
    return visible
  })

const toolResults = (part: Part): Effect.Effect<ReadonlyArray<Message.ToolResult>, RequestError> => {
  if (part.type !== "tool-result") return Effect.succeed([])
  const call = { id: splitId(part.id).id, name: part.name }
  const output = part.modelOutput ? contentOf(part.modelOutput) : Effect.succeed(Message.user(valueText(part.result)))
  return Effect.map(output, ({ content, attachments }) => [
    Message.toolResult(call, content, { isError: part.isFailure, attachments })
  ])
}

const optionWarnings = (message: PromptMessage): ReadonlyArray<string> =>
  [message, ...(message.role === "system" ? [] : message.content)]
    .flatMap(({ options }) => Object.keys(options).filter((name) => name !== "switchyard" && options[name] != null))
    .map((name) => `The options for "${name}" in the prompt were left out; set options on the layer instead.`)

const convert = (message: PromptMessage): Effect.Effect<Converted, RequestError> =>
  Effect.gen(function* () {
    const warnings = [...optionWarnings(message)]
    switch (message.role) {
      case "system":
        return { messages: [Message.system(message.content)], warnings }
      case "user":
        return { messages: [yield* contentOf(message.content)], warnings }
      case "assistant":
        return { messages: [yield* assistant(message.content, (warning) => warnings.push(warning))], warnings }
      case "tool":
        return { messages: (yield* Effect.forEach(message.content, toolResults)).flat(), warnings }
    }
  })

/** A chat sends the same messages on every turn, so each is converted, and its files are read, only once. */
export class PromptReader {
  readonly #converted = new WeakMap<PromptMessage, Converted>()

  readonly #message = (message: PromptMessage): Effect.Effect<Converted, RequestError> => {
    const known = this.#converted.get(message)
    if (known !== undefined) return Effect.succeed(known)
    return Effect.tap(convert(message), (converted) => Effect.sync(() => this.#converted.set(message, converted)))
  }

  read(prompt: ReadonlyArray<PromptMessage>): Effect.Effect<Converted, RequestError> {
    return Effect.map(Effect.forEach(prompt, this.#message), (all) => ({
      messages: all.flatMap(({ messages }) => messages),
      warnings: all.flatMap(({ warnings }) => warnings)
    }))
  }
}
