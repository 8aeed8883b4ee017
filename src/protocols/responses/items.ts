import type { JsonObject } from "../../internal/json.js"
import { without } from "../../internal/jsonSchema.js"
import { keepArgumentsText } from "../reply/openAi.js"
import { TextBuffer } from "../../internal/textBuffer.js"
import type { ReplyBuilder } from "../reply/replyBuilder.js"
import { filled } from "../reply/wire.js"
import * as Wire from "./wire.js"

/** One item of a response's output. `finish` takes the whole item, and adds what its deltas left out. */
export interface Item {
  readonly type: unknown
  readonly delta: (event: Wire.Delta) => void
  /** It is called for `output_item.done`, and again for the item in the final response. */
  readonly finish: (item: JsonObject) => void
}

/** What the whole text has beyond the streamed one. */
const remainder = (whole: string, streamed: string): string =>
  whole.startsWith(streamed) ? whole.slice(streamed.length) : ""

const present = (fields: JsonObject): JsonObject | undefined => {
  const entries = Object.entries(fields).filter(([, value]) => value != null)
  return entries.length > 0 ? Object.fromEntries(entries) : undefined
}

const message = (reply: ReplyBuilder, first: JsonObject, onRefusal: () => void): Item => {
  const draft = reply.open("text")
  draft.commentary = first.phase === "commentary"
  return {
    type: "message",
    delta: ({ delta }) => reply.append(draft, delta),
    finish: (item) => {
      const { id, status, phase, content } = Wire.messageItem(item)
      const pieces = content ?? []
      if (pieces.some(({ type }) => type === "refusal")) onRefusal()
      reply.append(
        draft,
        remainder(pieces.map(({ text, refusal }) => text ?? refusal ?? "").join(""), draft.buffer.text)
      )
      draft.opaque ??= present({ id, status, phase })
    }
  }
}

const reasoning = (reply: ReplyBuilder): Item => {
  const draft = reply.open("reasoning")
  let summaryIndex = 0
  return {
    type: "reasoning",
    delta: ({ delta, summary_index }) => {
      const index = summary_index ?? summaryIndex
      if (index !== summaryIndex && draft.buffer.text !== "") reply.append(draft, "\n\n")
      summaryIndex = index
      reply.append(draft, delta)
    },
    finish: (item) => {
      const { summary, content, encrypted_content } = Wire.reasoningItem(item)
      const texts = (pieces: typeof summary): Array<string> => (pieces ?? []).flatMap(({ text }) => filled(text) ?? [])
      reply.append(draft, remainder(texts(summary).join("\n\n") + texts(content).join(""), draft.buffer.text))
      // The first encrypted content to come in a finished item is the one to send back.
      if (draft.opaque === undefined || (draft.opaque.encrypted_content === undefined && encrypted_content != null)) {
        draft.opaque = present(without(item, "type"))
      }
    }
  }
}

const functionCall = (reply: ReplyBuilder, first: JsonObject): Item => {
  const opening = Wire.callItem(first)
  const call = reply.openCall(opening.call_id, opening.name ?? "")
  let finished = false
  return {
    type: "function_call",
    delta: ({ delta }) => reply.appendArguments(call, delta),
    finish: (item) => {
      if (finished) return
      finished = true
      const { name, arguments: given } = Wire.callItem(item)
      const whole = typeof given === "string" ? given : given ? reply.exact.textOf(given) : ""
      if (call.name === "") reply.nameCall(call, name ?? "")
      reply.appendArguments(call, remainder(whole, call.buffer.text))
      if (whole !== "" && whole !== call.buffer.text) {
        call.buffer = new TextBuffer()
        call.buffer.add(whole)
      }
      call.opaque = present(without(item, "type", "call_id", "name", "arguments"))
      keepArgumentsText(call)
      reply.closeCall(call)
    }
  }
}

/** Server-side tools, compaction, and whatever comes next. */
const opaque = (reply: ReplyBuilder, first: JsonObject): Item => {
  const draft = reply.keep(first)
  let finished = false
  return {
    type: first.type,
    delta: () => undefined,
    finish: (item) => {
      if (!finished) draft.opaque = item
      finished = true
    }
  }
}

export const openItem = (reply: ReplyBuilder, item: JsonObject, onRefusal: () => void): Item => {
  switch (item.type) {
    case "message":
      return message(reply, item, onRefusal)
    case "reasoning":
      return reasoning(reply)
    case "function_call":
      return functionCall(reply, item)
    default:
      return opaque(reply, item)
  }
}
