import * as Either from "effect/Either"
import * as Option from "effect/Option"
import type { Attachment } from "../../../core/attachment.js"
import * as Message from "../../../core/Message.js"
import { imageTypeOf } from "../../../core/openAiContent.js"
import { type CallPart, isCall } from "../../../core/parts.js"
import { callFromText } from "../../../core/toolArguments.js"
import { fileAt, inlineFile } from "../../files.js"
import { exceededLimit } from "../../jsonLimits.js"
import { invalid, refused, type Rejection } from "../../rejection.js"
import { carriedTurn, splitId, turnDataPart } from "../../turnData.js"
import { ofType } from "../fields.js"
import type { ReadContext } from "../format.js"
import type { Call, Content, Item } from "./items.js"
import { withReferencedCalls } from "./references.js"
import { functionName, TOOL_SEARCH, type ToolSet } from "./tools.js"

const split = (content: typeof Content.Type) => {
  if (typeof content === "string") return { text: content, attachments: [] }
  const pieces = content.map((part): string | Attachment => {
    if (part.type === "refusal") return part.refusal
    if (part.type === "input_image") return fileAt(part.image_url, "image", imageTypeOf(part.image_url))
    if (part.type !== "input_file") return part.text
    const { filename = "document", file_data: data = "", file_url: url } = part
    return url === undefined ? inlineFile(data, filename) : fileAt(url, filename, "application/pdf")
  })
  return {
    text: pieces.filter((piece) => typeof piece === "string").join("\n"),
    attachments: pieces.filter((piece) => typeof piece !== "string")
  }
}

const callOf = (item: typeof Call.Type): CallPart => {
  const { call_id: id = "" } = item
  if (item.type === "tool_search_call") return { type: "toolCall", id, name: TOOL_SEARCH, arguments: item.arguments }
  return item.type === "function_call"
    ? callFromText(id, functionName(item), item.arguments)
    : { type: "toolCall", id, name: functionName(item), arguments: { input: item.input } }
}

/** The items of one assistant turn, which this format gives one by one. */
class Turn {
  readonly parts: Array<Message.Part> = []
  /** Where the turn refers to a message whose text it does not hold. */
  referenceAt: string | undefined
  readonly #turnData = new Set<string>()
  #awaited: Set<string> | undefined

  constructor(readonly context: ReadContext) {}

  add(part: Message.Part): void {
    this.parts.push(part)
    if (!isCall(part)) return
    const [id, turnData] = splitId(part.id)
    this.#awaited?.delete(id)
    if (turnData !== "") this.#turnData.add(turnData)
  }

  /** Takes the turn data out of an item's id or encrypted content, if it has any. */
  carry(field: string | undefined = ""): void {
    const [, turnData] = splitId(field)
    if (turnData === "") return
    this.#turnData.add(turnData)
    this.parts.push(...turnDataPart(turnData))
  }

  /** Whether the model made this call in this turn. Some clients put each output straight after its call. */
  awaits(id: string): boolean {
    if (this.#awaited === undefined) {
      this.#awaited = new Set(this.#carried().flatMap(({ parts }) => parts.filter(isCall).map((call) => call.id)))
      for (const call of this.parts.filter(isCall)) this.#awaited.delete(splitId(call.id)[0])
    }
    return this.#awaited.has(id)
  }

  #carried(): ReadonlyArray<Message.Assistant> {
    return [...this.#turnData].flatMap((turnData) => Option.toArray(carriedTurn(turnData, this.context.limits)))
  }

  finish(): Either.Either<Message.Assistant, Rejection> {
    if (this.referenceAt === undefined) return Either.right({ role: "assistant", parts: this.parts })
    const text = this.#carried().map(Message.text).join("")
    if (text === "") return Either.left(notStored(this.referenceAt))
    const others = this.parts.filter((part) => part.type !== "text" || !text.includes(part.text))
    return Either.right({ role: "assistant", parts: [{ type: "text", text }, ...others] })
  }
}

const notStored = (at: string): Rejection =>
  refused(
    at,
    'It refers to an item, and the gateway stores none. Send the whole item, as clients do with "store": false. In the AI SDK, that is providerOptions: { openai: { store: false } }.'
  )

/** What the provider's tools did comes back with the turn data. */
const HOSTED_ITEM = /^(web_search|code_interpreter)_call$/
const HOSTED_ID = /^(ws|ci)_/

/** Reads a list of items into messages, and adds the tools that items declare to `tools`. */
class InputReader {
  readonly entries: Array<Message.Message | Turn> = []
  readonly #toolNames = new Map<string, string>()
  #lastTurn: Turn | undefined

  constructor(
    readonly tools: ToolSet,
    readonly context: ReadContext
  ) {}

  get #turn(): Turn {
    const last = this.entries.at(-1)
    if (last instanceof Turn) return last
    this.entries.push((this.#lastTurn = new Turn(this.context)))
    return this.#lastTurn
  }

  read(item: Item, at: string): Rejection | undefined {
    switch (item.type) {
      case "message":
        this.#message(item, at)
        return undefined
      case "function_call":
      case "custom_tool_call":
      case "tool_search_call":
        // A search for tools without a call id was run by the server.
        if (item.call_id !== undefined) this.#call(callOf(item))
        return undefined
      case "function_call_output":
      case "custom_tool_call_output": {
        const { text, attachments } = split(item.output)
        const { call_id: id = "", name = this.#toolNames.get(id) ?? "unknown" } = item
        this.entries.push(Message.toolResult({ id, name }, text, { attachments }))
        return undefined
      }
      case "additional_tools":
      case "tool_search_output": {
        const names = this.tools.add(item.tools, `${at}.tools`)
        const found = names.length > 0 ? `You can now call ${names.join(", ")}.` : "No tool was found."
        if (item.call_id) this.entries.push(Message.toolResult({ id: item.call_id, name: TOOL_SEARCH }, found))
        return undefined
      }
      case "reasoning":
        // Reasoning without turn data is left out, since we cannot know which provider would accept it.
        this.#turn.carry(item.encrypted_content ?? item.id)
        return undefined
      case "image_generation_call": {
        const { result: data, output_format: format = "png" } = item
        const image = { kind: "image", filename: `image.${format}`, mediaType: `image/${format}` } as const
        if (data) this.#turn.add({ type: "file", file: { ...image, data } })
        return undefined
      }
      case "item_reference":
        return this.#reference(item.id, at)
      case "unknown":
        if (item.named.startsWith("compaction"))
          return refused(
            at,
            "Only OpenAI reads and writes compaction items. Send the history, or a summary as a message."
          )
        if (!HOSTED_ITEM.test(item.named)) this.context.drop(at, ofType(item))
        return undefined
    }
  }

  #message({ id, role, content }: Extract<Item, { type: "message" }>, at: string): void {
    const { text, attachments } = split(content)
    if (role === "user") this.entries.push(Message.user(text, { attachments }))
    else if (role === "assistant") {
      this.#turn.add({ type: "text", text })
      this.#turn.carry(id)
    } else this.entries.push(Message.system(text))
    if (role !== "user" && attachments.length > 0) this.context.drop(at, `'s file, which is not the user's,`)
  }

  #call(call: CallPart): void {
    this.#toolNames.set(call.id, call.name)
    const last = this.entries.at(-1)
    const afterOutput = last !== undefined && !(last instanceof Turn) && last.role === "tool"
    const turn = afterOutput && this.#lastTurn?.awaits(call.id) ? this.#lastTurn : this.#turn
    turn.add(call)
  }

  #reference(id: string, at: string): Rejection | undefined {
    if (id.startsWith("msg_")) this.#turn.referenceAt ??= at
    if (/^(msg|rs)_/.test(id)) this.#turn.carry(id)
    else if (id.startsWith("ig_")) this.context.drop(at, ", a reference to an image that is not stored,")
    else if (!HOSTED_ID.test(id)) return notStored(at)
    return undefined
  }
}

export const readInput = (
  input: ReadonlyArray<Item>,
  tools: ToolSet,
  context: ReadContext
): Either.Either<ReadonlyArray<Message.Message>, Rejection> => {
  const items = withReferencedCalls(input, context.limits)
  // The arguments are JSON inside strings, so the check of the body's depth and size has not seen them.
  const texts = items.flatMap((item) => (item.type === "function_call" ? item.arguments : []))
  const exceeded = exceededLimit(texts, context.limits)
  if (exceeded !== undefined) return Either.left(invalid(`The JSON in the arguments of tool calls ${exceeded}.`))
  const reader = new InputReader(tools, context)
  for (const [index, item] of items.entries()) {
    const rejection = reader.read(item, `input.${index}`)
    if (rejection) return Either.left(rejection)
  }
  return Either.all(
    reader.entries.map((entry): Either.Either<Message.Message, Rejection> =>
      entry instanceof Turn ? entry.finish() : Either.right(entry)
    )
  )
}
