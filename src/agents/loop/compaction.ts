import { clip } from "../../internal/json.js"
import { block } from "../../core/markup.js"
import * as Message from "../../core/Message.js"
import { isCall, portable } from "../../core/parts.js"
import { messagesEstimate } from "../../core/tokens.js"

/** Shares of the window: the recent turns that are kept, the most that the newest turn may keep, the least worth summarising. */
const KEPT = 0.25
const NEWEST = 0.5
const WORTHWHILE = 0.05

const INSTRUCTIONS = `You are given the earlier part of your own conversation. Summarise it, so that you can go on with \
the summary in its place. Keep the task in full, decisions, facts and figures from tools, names and ids, and what is \
still to do. Write the summary alone.`

/** The places before which a history can be cut without parting a call from its result. */
const boundaries = (messages: ReadonlyArray<Message.Message>): ReadonlyArray<number> => {
  const places = [messages.length]
  let resultFollows = false
  for (let place = messages.length - 1; place >= 0; place--) {
    const role = messages[place]?.role
    if (role === "tool" || role === "assistant") resultFollows = role === "tool"
    if (!resultFollows) places.push(place)
  }
  return places
}

export interface Compaction {
  /** The request for a summary, from a transcript of at most this many characters. */
  readonly request: (characters: number) => ReadonlyArray<Message.Message>
  readonly apply: (summary: string) => Array<Message.Message>
}

const transcriptOf = (message: Message.Message): string => {
  const files =
    "attachments" in message
      ? message.attachments.map(({ filename, text }) => `\n[file ${filename}] ${text ?? ""}`)
      : []
  const calls = message.role === "assistant" ? message.parts.filter(isCall) : []
  const called = calls.map(
    (call) => `\n[calls ${call.name}] ${"raw" in call ? call.raw : JSON.stringify(call.arguments)}`
  )
  return `${message.role === "tool" ? `result of ${message.name}` : message.role}: ${Message.text(message)}${[...called, ...files].join("")}`
}

/** The length to which the longest entries must be cut for all to fit. */
const fairShare = (lengths: ReadonlyArray<number>, room: number): number => {
  let left = room
  for (const [index, length] of lengths.toSorted((a, b) => a - b).entries()) {
    const share = Math.floor(left / (lengths.length - index))
    if (length > share) return share
    left -= length
  }
  return Infinity
}

/** Reasoning is tied to the history before it, so it cannot outlive a change to that history. */
const unbound = (message: Message.Message): Message.Message =>
  message.role === "assistant" ? { role: "assistant", parts: portable(message.parts) } : message

/**
 * How to shorten a history, or `undefined` where nothing is gained. Its opening instructions stay, and so do later
 * system messages. `forced`: the provider has said that it does not fit, whatever our estimate is.
 */
export const planCompaction = (
  messages: ReadonlyArray<Message.Message>,
  window: number,
  forced: boolean
): Compaction | undefined => {
  const start = messages.findIndex(({ role }) => role !== "system" && role !== "context")
  if (start < 0) return undefined
  let cut = messages.length
  let kept = 0
  for (const place of boundaries(messages).slice(1)) {
    kept += messagesEstimate(messages.slice(place, cut))
    if (place <= start || kept > window * (cut === messages.length ? NEWEST : KEPT)) break
    cut = place
  }
  const older = messages.slice(start, cut)
  // What the model has not answered yet is the task itself, which a summary would lose.
  if (!older.some(({ role }) => role === "assistant") && cut === messages.length) return undefined
  if (!forced && messagesEstimate(older) < window * WORTHWHILE) return undefined

  const entries = older.map(transcriptOf)
  return {
    request: (characters) => {
      const share = fairShare(
        entries.map((entry) => entry.length),
        characters
      )
      const transcript = entries.map((entry) => clip(entry, share)).join("\n\n")
      return [Message.system(INSTRUCTIONS), Message.context(transcript), Message.user("Write the summary.")]
    },
    apply: (summary) => [
      ...messages.slice(0, start),
      ...older.filter(({ role }) => role === "system"),
      Message.user(block("context", `A summary of this conversation so far:\n${summary}`)),
      ...messages.slice(cut).map(unbound)
    ]
  }
}
