import { type Profile, undated } from "../../catalog/lookup.js"
import type { Attachment } from "../../core/attachment.js"
import { block, sourceList } from "../../core/markup.js"
import * as Message from "../../core/Message.js"
import { type CallPart, isCall, portable } from "../../core/parts.js"
import { refuse } from "../callError.js"
import { CallIds, safeName } from "./identifiers.js"
import { FileResolver } from "./media.js"
import { pairResults } from "./pairing.js"
import type { HistoryRules, SentMessage } from "../protocol.js"
import type { Warn } from "../warn.js"
import { isBlank } from "./serialize.js"

export interface Target {
  readonly model: Profile
  readonly protocol: string
  readonly rules: HistoryRules
  readonly warn: Warn
}

const OPENING = Message.user("(Begin.)")
const GO_ON = Message.user("(Continue.)")
const NOTED = Message.assistant("(Noted.)")

/** Tests whether the target itself wrote a message. Most messages have the same origin, so the last answer is kept. */
const issuerTest = ({ model, protocol }: Target): ((message: Message.Assistant) => boolean) => {
  const id = undated(model.id)
  let last = { model: model.id, same: true }
  return ({ origin }) => {
    if (origin?.provider !== model.provider || origin.protocol !== protocol) return false
    if (origin.model !== last.model) last = { model: origin.model, same: undated(origin.model) === id }
    return last.same
  }
}

const speaks = (part: Message.Part): boolean =>
  part.type === "text" ? !isBlank(part.text) : part.type === "file" || isCall(part)

const isEmpty = (message: Message.Message, own: boolean): boolean => {
  if (message.role === "tool") return false
  if (message.role !== "assistant")
    return isBlank(message.content) && !("attachments" in message && message.attachments.length > 0)
  return !message.parts.some(speaks) && !(own && message.paused === true && message.parts.length > 0)
}

const missingResult = (call: CallPart, warn: Warn): Message.ToolResult => {
  warn(`A call to "${call.name}" had no result, so an error result was made up for it.`)
  const reason = call.type === "invalidToolCall" ? call.reason : "The call was interrupted before it gave a result."
  return Message.toolResult(call, reason, { isError: true })
}

const joined = (texts: ReadonlyArray<string>): string => texts.filter((text) => !isBlank(text)).join("\n\n")

const isBareText = ({ parts, origin, sources, paused }: Message.Assistant): boolean =>
  (origin ?? sources ?? paused ?? parts[1] ?? parts[0]?.opaque) === undefined && parts[0]?.type === "text"

/** The sources join the last text, since no other model can read the provider's own record of its search. */
const forAnotherModel = (message: Message.Assistant): Message.Assistant => {
  if (isBareText(message)) return message
  const { parts, sources = [] } = message
  if (sources.length === 0) return { role: "assistant", parts: portable(parts) }
  const end = parts.findLastIndex((part) => part.type === "text") + 1
  return { role: "assistant", parts: portable(parts.toSpliced(end, 0, { type: "text", text: sourceList(sources) })) }
}

/** Builds the repaired history, one message at a time. */
class Repair {
  readonly sent: Array<SentMessage> = []
  /** For each message that is sent, the caller's message that it was made from. */
  readonly sources: Array<Message.Message | undefined> = []
  source: Message.Message | undefined
  readonly #target: Target
  readonly #ids: CallIds
  readonly #files: FileResolver

  constructor(messages: ReadonlyArray<Message.Message>, target: Target) {
    this.#target = target
    this.#files = new FileResolver(messages, target)
    this.#ids = new CallIds(target.rules)
  }

  #push(message: SentMessage): void {
    this.sent.push(message)
    this.sources.push(this.source)
  }

  user(message: Message.User, newest: boolean): void {
    if (message.attachments === undefined) return this.#pushUser(message)
    const { native, texts } = this.#files.resolve(message.attachments, newest)
    this.#pushUser(Message.user(joined([...texts, message.content]), { attachments: native }))
  }

  #pushUser(message: Message.User): void {
    if (this.#target.rules.answerAfterResults && this.sent.at(-1)?.role === "tool") {
      this.#target.warn("This model takes no user message directly after a tool result, so a short answer was made up.")
      this.#push(NOTED)
    }
    this.#push(message)
  }

  system(message: Message.System, beforeAnswer: boolean): void {
    const place = this.#target.rules.systemInHistory
    const last = this.sent.at(-1)?.role
    if (place === "anywhere" || (place === "beforeAnswer" && beforeAnswer && (last === "user" || last === "tool"))) {
      this.#push(message)
      return
    }
    this.#target.warn("A system message in mid-history was sent as marked user text.")
    this.#pushUser(Message.user(block("system", message.content)))
  }

  orphan({ name, content, attachments }: Message.ToolResult): void {
    this.#target.warn(`A result of "${name}" answers no open call, so it was sent as user text.`)
    const text = block("context", `The result of an earlier call to the tool "${name}":\n${content}`)
    this.user(Message.user(text, { attachments }), false)
  }

  /** Puts a user turn where the target needs one before the model speaks. */
  frame(): void {
    if (!this.#target.rules.userFramed) return
    const last = this.sent.at(-1)
    if (last === undefined) {
      this.#target.warn("The history does not open with a user message, so one was made up.")
      this.#push(OPENING)
    } else if (last.role === "assistant" && last.paused !== true) {
      this.#target.warn("An assistant message is not followed by a user message, so one was made up.")
      this.#push(GO_ON)
    }
  }

  assistant(message: Message.Assistant, own: boolean, results?: ReadonlyArray<Message.ToolResult | undefined>): void {
    this.frame()
    if (!own && message.parts.some((part) => part.type === "reasoning" || part.type === "opaque")) {
      this.#target.warn("Reasoning and provider data from another model were left out.")
    }
    const { visible, made } = this.#placeFiles(own ? message : forAnotherModel(message))
    if (results === undefined) this.#push(visible)
    else this.#withResults(visible, own, results)
    if (made.length > 0) this.#pushUser(Message.user("(The files that you made above.)", { attachments: made }))
  }

  /** Only its issuer takes a file inside an assistant's turn. For any other model it must follow in a user message. */
  #placeFiles(message: Message.Assistant): { visible: Message.Assistant; made: ReadonlyArray<Attachment> } {
    const made: Array<Attachment> = []
    if (!message.parts.some((part) => part.type === "file")) return { visible: message, made }
    const parts = message.parts.map((part): Message.Part => {
      if (part.type !== "file") return part
      const { native, texts } = this.#files.resolve([part.file], false)
      if (native.length > 0 && part.opaque !== undefined) return part
      made.push(...native)
      return { type: "text", text: `\n\n${texts[0] ?? `(I made the file ${JSON.stringify(part.file.filename)}.)`}` }
    })
    return { visible: { ...message, parts }, made }
  }

  #withResults(visible: Message.Assistant, own: boolean, results: ReadonlyArray<Message.ToolResult | undefined>): void {
    const parts = visible.parts.map((part) =>
      isCall(part) ? { ...part, id: this.#ids.assign(part.id, own), name: safeName(part.name) } : part
    )
    this.#push({ ...visible, parts })
    const moved = parts
      .filter(isCall)
      .flatMap((call, index) => this.#result(call, results[index] ?? missingResult(call, this.#target.warn)))
    if (moved.length > 0) this.#pushUser(Message.user("Files from the tool results above.", { attachments: moved }))
  }

  /** Returns the files that must follow the results in a user message. */
  #result(call: CallPart, result: Message.ToolResult): ReadonlyArray<Attachment> {
    this.source = result
    const { native, texts } = this.#files.resolve(result.attachments ?? [], false)
    const stays = (file: Attachment): boolean => this.#target.rules.carriesInResult(file, result)
    const text = texts.length > 0 ? joined([result.content, ...texts]) : result.content
    const content = !isBlank(text) ? text : native.length > 0 ? "(See the attached files.)" : "(No output.)"
    this.#push(Message.toolResult(call, content, { isError: result.isError, attachments: native.filter(stays) }))
    return native.filter((file) => !stays(file))
  }
}

/**
 * Makes any history one that the target accepts. It is deterministic, and what it makes of a message depends on no
 * later turn, so a longer history repeats the shorter one and caches and signatures stay valid.
 */
export const repair = (
  history: ReadonlyArray<Message.Message>,
  target: Target
): {
  readonly system: string
  readonly messages: ReadonlyArray<SentMessage>
  readonly sources: ReadonlyArray<Message.Message | undefined>
} => {
  const isOwn = issuerTest(target)
  const { standingParts } = target.rules
  const standing = (message: Message.Message): Message.Message => {
    if (message.role !== "assistant" || standingParts === undefined) return message
    const parts = standingParts(message.parts)
    return parts === message.parts ? message : { ...message, parts }
  }
  const kept = history
    .map(standing)
    .filter((message) => !isEmpty(message, message.role === "assistant" && isOwn(message)))
  if (kept.length === 0) return refuse("There is nothing to send: every message is empty.")

  const firstTurn = kept.findIndex((message) => message.role !== "system")
  const messages = kept.splice(firstTurn < 0 ? kept.length : firstTurn)
  const { results, answering } = pairResults(messages)
  const lastAnswer = messages.findLastIndex((message) => message.role === "assistant")
  const repaired = new Repair(messages, target)
  messages.forEach((message, place) => {
    repaired.source = message
    switch (message.role) {
      case "user":
        return repaired.user(message, place > lastAnswer)
      case "context":
        return repaired.user(Message.user(block("context", message.content)), false)
      case "system":
        return repaired.system(message, (messages[place + 1]?.role ?? "assistant") === "assistant")
      case "assistant":
        return repaired.assistant(message, isOwn(message), results.get(place))
      case "tool":
        return answering.has(place) ? undefined : repaired.orphan(message)
      default:
        throw new TypeError("unknown role")
    }
  })
  repaired.frame()
  return { system: kept.map(Message.text).join("\n\n"), messages: repaired.sent, sources: repaired.sources }
}
