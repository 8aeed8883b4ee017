import { clip } from "../../internal/json.js"
import { block, sourceList } from "../../core/markup.js"
import * as Message from "../../core/Message.js"
import { filesOf, isCall, portable } from "../../core/parts.js"
import { messagesEstimate } from "../../core/tokens.js"
import type { Response } from "../../core/Response.js"
import { writtenArguments } from "../../core/toolArguments.js"
import { stringifyExact } from "../../internal/exactJson.js"

/** The share of the context window that recent turns may fill and still be kept word for word. */
const RECENT_SHARE = 0.25
/** The share that the newest turn may fill and still be kept. It is larger, since the model needs that turn most. */
const NEWEST_SHARE = 0.5
/** Older turns that fill less than this share are not worth a call to summarise them. */
const MIN_SUMMARY_SHARE = 0.05

const INSTRUCTIONS = `You are given the earlier part of your own conversation. Summarise it, so that you can go on with \
the summary in its place. Keep the task in full, decisions, facts and figures from tools, names and ids, and what is \
still to do. Write the summary alone.`

const WRITE_BRIEFLY = "Write the summary. Your last one was cut off for its length, so keep this one much shorter."

/** A stop reason that we do not know counts as the end of a summary only if it is worded like one. */
export const isCutOff = ({ stopReason, rawStopReason, message }: Response): boolean =>
  stopReason === "max_tokens" ||
  message.paused === true ||
  (stopReason === "other" && !/^$|eos|stop|end|^complete|normal/i.test(rawStopReason))

/** The indices at which a history can be cut without separating a tool call from its result, the last one first. */
const boundaries = (messages: ReadonlyArray<Message.Message>): ReadonlyArray<number> => {
  const indices = [messages.length]
  let resultFollows = false
  for (let index = messages.length - 1; index >= 0; index--) {
    const role = messages[index]?.role
    if (role === "tool" || role === "assistant") resultFollows = role === "tool"
    if (!resultFollows) indices.push(index)
  }
  return indices
}

export interface Compaction {
  /** The request for a summary, from a transcript of at most this many characters. `brief` asks for a shorter one. */
  readonly request: (characters: number, brief?: boolean) => ReadonlyArray<Message.Message>
  readonly apply: (summary: string) => Array<Message.Message>
}

const transcriptOf = (message: Message.Message): string => {
  const files = filesOf(message).map(({ filename, text }) => `\n[file ${filename}] ${text ?? ""}`)
  const sources = "sources" in message ? [sourceList(message.sources)] : []
  const calls = message.role === "assistant" ? message.parts.filter(isCall) : []
  const called = calls.map(
    (call) => `\n[calls ${call.name}] ${"raw" in call ? call.raw : stringifyExact(writtenArguments(call))}`
  )
  return `${message.role === "tool" ? `result of ${message.name}` : message.role}: ${Message.text(message)}${[...called, ...files, ...sources].join("")}`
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

/** Drops reasoning and provider data, whose signatures cover the history before them and fail once that has changed. */
const withoutSignatures = (message: Message.Message): Message.Message =>
  message.role === "assistant"
    ? { role: "assistant", parts: portable(message.parts), ...(message.sources && { sources: message.sources }) }
    : message

/**
 * Plans how to replace the older turns of a history with a summary, or gives `undefined` if that would gain nothing.
 * The opening instructions and all later system messages are kept. `forced` means that the provider has refused the
 * history as too long, so it is shortened whatever our estimate says.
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
  for (const index of boundaries(messages).slice(1)) {
    kept += messagesEstimate(messages.slice(index, cut))
    if (index <= start || kept > window * (cut === messages.length ? NEWEST_SHARE : RECENT_SHARE)) break
    cut = index
  }
  const older = messages.slice(start, cut)
  // What the model has not answered yet is the task itself, which a summary would lose.
  if (!older.some(({ role }) => role === "assistant") && cut === messages.length) return undefined
  if (!forced && messagesEstimate(older) < window * MIN_SUMMARY_SHARE) return undefined

  const entries = older.map(transcriptOf)
  return {
    request: (characters, brief = false) => {
      const share = fairShare(
        entries.map((entry) => entry.length),
        characters
      )
      const transcript = entries.map((entry) => clip(entry, share)).join("\n\n")
      return [
        Message.system(INSTRUCTIONS),
        Message.context(transcript),
        Message.user(brief ? WRITE_BRIEFLY : "Write the summary.")
      ]
    },
    apply: (summary) => [
      ...messages.slice(0, start),
      ...older.filter(({ role }) => role === "system"),
      Message.user(block("context", `A summary of this conversation so far:\n${summary}`)),
      ...messages.slice(cut).map(withoutSignatures)
    ]
  }
}
